//go:build interop

package interop

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A browser is one tab of a headless Chromium.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func openBrowser(t *testing.T, url string) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"), chromedp.NoSandbox) // the tests run as root
	ctx, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stop := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		stop()
		stopAllocator()
	})
	b := &browser{t, ctx}
	tc.Must(t, chromedp.Do(ctx, chromedp.Navigate(url)))
	b.become(1280, "light")
	return b
}

// become sets the width of the screen, and the colour scheme.
func (b *browser) become(width int64, scheme string) {
	tc.Must(b.t, chromedp.Do(b.ctx, chromedp.EmulateViewport(width, 800)))
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
	tc.Must(b.t, err)
}

// eval returns the value of an expression, as a string.
func (b *browser) eval(expression string) string {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	tc.Must(b.t, err)
	return value
}

func (b *browser) expect(expression, want string) {
	b.t.Helper()
	if got := b.eval(expression); got != want {
		b.t.Errorf("%s is %q; want %q", expression, got, want)
	}
}

// await waits until an element is shown, and has some text.
func (b *browser) await(id, text string) {
	b.t.Helper()
	shown := fmt.Sprintf(`[document.getElementById(%q)].filter(e => e?.checkVisibility()).map(e => e.innerText.replace(/\s+/g, " "))`, id)
	tc.Await(b.t, fmt.Sprintf("#%s shows %q", id, text), func() bool { return strings.Contains(b.eval(shown), text) })
}

// shoot saves a screenshot, if SCREENSHOTS names a folder.
func (b *browser) shoot(name string) {
	if dir := os.Getenv("SCREENSHOTS"); dir != "" {
		picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
		tc.Must(b.t, err)
		write(b.t, filepath.Join(dir, name+".png"), string(picture))
	}
}
