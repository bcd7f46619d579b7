//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const monitoring = "../../../deploy/monitoring/"

// scrapeNode returns the metrics of a process that has both roles and a peer.
func scrapeNode(t *testing.T) string {
	addr := loopback(freePorts(t))
	startSite(t, "mit", nil, "[[peer]]\nname = 'outside'\nfrom = ['127.0.0.2']", "--http", addr)
	answer, err := http.Get("http://" + addr + "/metrics")
	tc.Must(t, err)
	defer func() { _ = answer.Body.Close() }()
	text, err := io.ReadAll(answer.Body)
	tc.Must(t, err)
	return string(text)
}

func fileText(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	tc.Must(t, err)
	return string(text)
}

func TestPromtoolAcceptsMetricsAndRules(t *testing.T) {
	run(t, scrapeNode(t), "promtool", "check", "metrics")
	run(t, "", "promtool", "check", "rules", monitoring+"alerts.yml")
	run(t, "", "promtool", "test", "rules", monitoring+"alerts_test.yml")
}

func TestPromtoolAcceptsGrafanasQueries(t *testing.T) {
	var board struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	tc.Must(t, json.Unmarshal([]byte(fileText(t, monitoring+"grafana.json")), &board))
	rules := "groups:\n- name: grafana\n  rules:\n"
	for i, panel := range board.Panels {
		for j, target := range panel.Targets {
			rules += fmt.Sprintf("  - {record: panel%d_%d, expr: %q}\n", i, j, strings.ReplaceAll(target.Expr, "$__rate_interval", "5m"))
		}
	}
	if said := run(t, "", "promtool", "check", "rules", write(t, filepath.Join(t.TempDir(), "rules.yml"), rules)); strings.Contains(said, " 0 rules") {
		t.Error("the Grafana file has no queries")
	}
}

func TestMetricsThatAreNamedExist(t *testing.T) {
	scraped, manual := scrapeNode(t), "../../../docs/monitoring.md"
	for _, path := range []string{monitoring + "alerts.yml", monitoring + "grafana.json", manual} {
		selectors := regexp.MustCompile(`(usenetdht_\w+)(\{[^}]*)?`).FindAllStringSubmatch(strings.ReplaceAll(fileText(t, path), `\"`, `"`), -1)
		if len(selectors) == 0 {
			t.Errorf("%s names no metric", path)
		}
		for _, selector := range selectors {
			// The labels that Prometheus adds are matched by pattern, so this finds only the node's own.
			label := regexp.MustCompile(`\w+="[^"]*"`).FindString(selector[2])
			if !regexp.MustCompile(`(?m)^` + selector[1] + `\b.*` + regexp.QuoteMeta(label)).MatchString(scraped) {
				t.Errorf("%s names %s, which a node does not have", path, selector[0])
			}
		}
	}
	documented := fileText(t, manual)
	for _, metric := range regexp.MustCompile(`# TYPE (usenetdht_\w+)`).FindAllStringSubmatch(scraped, -1) {
		if !strings.Contains(documented, "`"+metric[1]+"`") {
			t.Errorf("%s lacks %s", manual, metric[1])
		}
	}
}
