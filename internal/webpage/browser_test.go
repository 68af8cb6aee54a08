package webpage

import (
	"context"
	"fmt"
	"math"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/filetest"
	"github.com/rxn-lang/rxn/internal/plot"
	"github.com/rxn-lang/rxn/ir"
)

const markup = `</script></ol><img id="slipped" src="x"> & "%s"`

// In this model a PFR of length t leaves A = exp(-t) and B = t exp(-t), and is the whole upper boundary.
const model = `# ` + markup + `
species A, B, C
reaction A -> B rate A
reaction B -> C rate B
feed { A = 1 }
region plane { axes A, B }
region solid { axes A, B, tau; require tau <= 2; tolerance 50 [%] }
network best { maximize B }
design plain { var x in 0 .. 3; require x < 2; maximize x }
`

// A tab is a report that is open in headless Chromium.
type tab struct {
	*testing.T
	ctx context.Context
}

func openReport(t *testing.T) tab {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		filetest.Missing(t, "chromium")
	}
	compiled, err := compiler.Compile("<b>model.rxn", model)
	if err != nil {
		t.Fatal(err)
	}
	var results []*ir.Result
	for _, study := range compiled.Studies {
		result, err := backends.Run(t.Context(), study, backends.Options{})
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, result)
	}
	path := filepath.Join(t.TempDir(), "report.html")
	page := Report{Model: "<b>model.rxn", Overrides: []string{markup}, Results: results, Files: plot.Files(results)}
	if err := os.WriteFile(path, []byte(page.HTML()), 0o600); err != nil {
		t.Fatal(err)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(browser), chromedp.DisableGPU, chromedp.WindowSize(1400, 1000),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stopWaiting := context.WithTimeout(context.Background(), 2*time.Minute)
	ctx, closeBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); closeBrowser(); stopWaiting() })
	opened := tab{t, ctx}
	opened.do(chromedp.Navigate((&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()))
	return opened
}

func (t tab) do(steps ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	if err := chromedp.Do(t.ctx, steps...); err != nil {
		t.Fatal(err)
	}
}

func evaluate[T string | int | []float64](t tab, script string) T {
	t.Helper()
	value, err := chromedp.Run(t.ctx, chromedp.Evaluate[T](script))
	if err != nil {
		t.Fatalf("%s: %v", script, err)
	}
	return value
}

// text waits for the next frame, by which the page has answered the last event.
func (t tab) text(selector string) string {
	t.Helper()
	script := fmt.Sprintf(`new Promise(requestAnimationFrame).then(() => document.querySelector(%q).textContent)`, selector)
	text, err := chromedp.Run(t.ctx, chromedp.Evaluate[string](script, chromedp.EvalAwaitPromise))
	if err != nil {
		t.Fatalf("%s: %v", selector, err)
	}
	return text
}

// pointAt moves the mouse to a point of the planar region, which spans 1 in A and 1/e in B.
func (t tab) pointAt(a, b float64) (panel string) {
	t.Helper()
	box := evaluate[[]float64](t, `{
		const region = document.querySelector("#study-1 .region");
		region.scrollIntoView({block: "center"});
		const {left, bottom, width, height} = region.getBoundingClientRect();
		[left, bottom, width, height]
	}`)
	t.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, box[0]+a*box[2], box[1]-b*math.E*box[3]))
	return t.text(".origin .shown")
}

func (t tab) number(text, pattern string) float64 {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("%q lacks %s", text, pattern)
	}
	value, err := strconv.ParseFloat(match[1], 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func TestReportInABrowser(t *testing.T) {
	opened := openReport(t)
	for name, test := range map[string]func(tab){
		"answers": showsEachAnswer, "text stays text": keepsTextAsText, "boundary": explainsTheBoundary, "solid": turnsTheSolid,
	} {
		t.Run(name, func(t *testing.T) { test(tab{t, opened.ctx}) })
	}
}

func showsEachAnswer(t tab) {
	for selector, wants := range map[string][]string{
		".overview":         {"region plane", "proven", "an area of 0.2", "B = 0.36788", "≤ 0.36", "%", "x = 2"},
		"#study-3":          {"A PFR of 1 gives B = 0.3679", "concentration along R1"},
		"#study-3 .diagram": {"feed", "PFR, 1", "outlet"},
		"#study-4 table":    {"x\n2"},
	} {
		if text := t.text(selector); slices.ContainsFunc(wants, func(want string) bool { return !strings.Contains(text, want) }) {
			t.Errorf("%s lacks one of %q:\n%s", selector, wants, text)
		}
	}
	if loaded := evaluate[int](t, `performance.getEntriesByType("resource").length + document.querySelectorAll("[src], link").length`); loaded > 0 {
		t.Errorf("the page loads %d other files", loaded)
	}
}

func keepsTextAsText(t tab) {
	source := evaluate[string](t, `[...document.querySelectorAll(".source li")].map((line) => line.textContent + "\n").join("")`)
	if source != model || t.text("h1") != "<b>model.rxn" || t.text(".override code") != markup {
		t.Errorf("the name is %q, and the source:\n%s", t.text("h1"), source)
	}
	if evaluate[int](t, `document.querySelectorAll("#slipped").length`) > 0 {
		t.Error("a comment became markup")
	}
}

func explainsTheBoundary(t tab) {
	for _, length := range []float64{0.5, 1, 2} {
		panel := t.pointAt(math.Exp(-length), length*math.Exp(-length))
		// A tiny tank may come first, which the tolerance cannot tell from more of the tube.
		a, tube := t.number(panel, `A = ([\d.]+)`), t.number(panel, `PFR of ([\d.]+)`)
		if math.Abs(tube-length) > 0.1*length || math.Abs(a-math.Exp(-tube)) > 0.01 {
			t.Errorf("at a PFR of %v the panel says: %s", length, panel)
		}
	}
	before := t.text(".origin .shown")
	t.do(chromedp.Focus("#study-1 .plot svg"), chromedp.KeyEvent(kb.ArrowRight+kb.ArrowRight))
	if t.text(".origin .shown") == before {
		t.Error("an arrow key does not move along the boundary")
	}
	// The lower boundary mixes the feed with a spent stream.
	if panel := t.pointAt(0.3, 0); math.Abs(t.number(panel, `([\d.]+)%: The feed itself`)-30) > 1 {
		t.Errorf("on the mixing line the panel says: %s", panel)
	}
}

func turnsTheSolid(t tab) {
	const picture = `document.querySelector("canvas").toDataURL()`
	centre := evaluate[[]float64](t, `{
		const canvas = document.querySelector("canvas");
		canvas.scrollIntoView({block: "center"});
		const {left, top, width, height} = canvas.getBoundingClientRect();
		const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
		[left + width / 2, top + height / 2, pixels.filter((blue, i) => i % 4 == 2 && blue > pixels[i - 2] + 15).length / (pixels.length / 4)]
	}`)
	if centre[2] < 0.02 {
		t.Errorf("the region covers only %v of the canvas", centre[2])
	}
	first := evaluate[string](t, picture)
	t.do(chromedp.DragAndDropXY(centre[0], centre[1], centre[0]+80, centre[1]+20))
	dragged := evaluate[string](t, picture)
	t.do(chromedp.Focus("canvas"), chromedp.KeyEvent(kb.ArrowLeft))
	if dragged == first || evaluate[string](t, picture) == dragged {
		t.Errorf("dragging turns it: %v; then a key does not", dragged != first)
	}
}
