// Package metrics shows one node to Prometheus.
//
// A scrape calls no other node, so it is as quick when they are frozen. Labels take
// their values from fixed lists and from the configuration file, never from clients.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

const maxScrapes = 16 // at once

// Handler answers scrapes.
func Handler(node admin.Watched) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{node}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes})
}

type collector struct{ node admin.Watched }

// Describe promises nothing, so that registering does not scrape the node.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	s, readings := scrape(out), c.node.Readings()
	s.cluster(c.node.LocalStatus())
	s.node(readings)
	if readings.Store != nil {
		s.storage(*readings.Store, readings.Repairs)
	}
	if readings.News != nil {
		s.news(*readings.News)
		s.peers(readings.Peers())
	}
}

type scrape chan<- prometheus.Metric

// A family sends one series of a metric, given the values of its labels.
type family func(value float64, labels ...string)

func (s scrape) gauge(name, help string, labels ...string) family {
	return s.family(prometheus.GaugeValue, name, help, labels)
}

func (s scrape) counter(name, help string, labels ...string) family {
	return s.family(prometheus.CounterValue, name, help, labels)
}

func (s scrape) family(kind prometheus.ValueType, name, help string, labels []string) family {
	desc := prometheus.NewDesc("usenetdht_"+name, help, labels, nil)
	return func(value float64, labels ...string) {
		metric, err := prometheus.NewConstMetric(desc, kind, value, labels...)
		if err != nil {
			metric = prometheus.NewInvalidMetric(desc, err)
		}
		s <- metric
	}
}
