//go:build interop

package interop

import (
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// refusingPeer greets every caller with a refusal, and returns its address.
func refusingPeer(t *testing.T, reason string) string {
	l, err := net.Listen("tcp", loopback(0))
	tc.Must(t, err)
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			_, _ = io.WriteString(conn, "400 "+reason+"\r\n")
			_ = conn.Close()
		}
	}()
	return l.Addr().String()
}

func TestDashboardFollowsTheCluster(t *testing.T) {
	c := tc.New(t, tc.Sites("cmu", "nyu", "nyu", "ucl"))
	mit := c.Add("mit", func(s *config.Settings) { s.Cache = 16e6 })
	b := openBrowser(t, "http://"+mit.Settings.HTTP)
	b.await("health", "All is well: 5 nodes at 4 sites")
	b.await("disk", "No article is stored")
	b.shoot("empty")

	b.eval("window.neverReloaded = true")
	body := strings.Repeat("x", 20_000)
	for i := range 100 {
		id := c.All()[i%5].Post("local.test", body)
		for range 2 {
			mit.AwaitBody(id, body)
		}
	}
	b.await("charts", "20 received 20 stored")
	b.await("charts", "100 indexed")
	b.await("cache", "50%")
	b.await("disk", "A full copy at each of 4 sites")
	b.expect("window.neverReloaded", "true")
	b.expect(`[...document.querySelectorAll(".ring path")].filter(p => p.getTotalLength() > 0).length`, "4")
	b.expect(`performance.getEntriesByType("resource").filter(r => !r.name.startsWith(location.origin)).length`, "0")
	b.shoot("desktop")

	b.expect("getComputedStyle(document.body).backgroundColor", "rgb(244, 245, 248)")
	b.become(1280, "dark")
	b.expect("getComputedStyle(document.body).backgroundColor", "rgb(14, 17, 24)")
	b.shoot("dark")

	tc.Must(t, chromedp.Do(b.ctx, chromedp.Navigate("http://"+mit.Settings.HTTP+"/?span=24h")))
	b.await("charts", "100 indexed") // a fresh page has the past

	b.become(1280, "light")
	ucl := c.Site("ucl").Node.Self().Name()
	c.Site("ucl").Stop()
	b.await("health", ucl+" is down; start")
	b.await("ring", "ucl down")
	b.shoot("unhealthy")

	mit.Stop()
	b.await("silent", "This node is not answering")
	b.shoot("silent")
	mit.Start()
	tc.Await(t, "the notice goes", func() bool { return b.eval(`document.getElementById("silent").hidden`) == "true" })
}

func TestDashboardKeepsNamesAsTextAndFitsAPhone(t *testing.T) {
	const markup = `<img src=x onerror="document.title='run'"><b id=injected>busy</b>`
	long := strings.Repeat("long", 12) + ".example.edu"
	c := tc.New(t, tc.Sites(long, "nyu"))
	mit := c.Add("mit", tc.FromFile(t, fmt.Sprintf("[[peer]]\nname = 'news.example.org'\nto = %q", refusingPeer(t, markup))))
	b := openBrowser(t, "http://"+mit.Settings.HTTP)
	mit.Post("local.test", "hello")
	b.await("peers", "<b id=injected>busy</b>")
	b.await("health", "The peer news.example.org cannot be fed")
	b.expect(`document.getElementById("injected")`, "null")

	// Even markup that got in could not run.
	b.eval(`document.head.append(Object.assign(document.createElement("script"), {textContent: "window.ran = true"}))`)
	b.expect("window.ran", "undefined")

	for _, width := range []int64{320, 700, 900, 390} {
		b.become(width, "light")
		b.expect("document.documentElement.scrollWidth <= innerWidth", "true")
		b.expect(`[...document.querySelectorAll("section")].filter(s => s.scrollWidth > s.clientWidth).map(s => s.id)`, "")
	}
	b.shoot("phone")
}
