package report

import (
	"context"
	"encoding/json"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"rebar3_soter/analyzer/result"
)

// Values of Blink's preferredColorScheme.
const (
	dark  = "0"
	light = "1"
)

// A view is what testdata/inspect.html sees in a page.
type view struct {
	Text       string
	Background string
	Verdicts   []string
	Elements   []string
	Outside    []string // links and sources that are not in the page
	Images     int      // that could be decoded
	Overflows  bool
	Overlaps   int      // steps whose words run into their position
	Clicked    []string // the line that a click on each step shows
	AfterArrow string   // the line that the down key shows from the first step
}

// browse opens a report in headless Chromium.
func browse(t *testing.T, r *Report, scheme string) view {
	t.Helper()
	browser, dir := need(t, "chromium", "chromium-browser", "google-chrome"), t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "report.html"), []byte(render(t, "html", r)), 0o644); err != nil {
		t.Fatal(err)
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
		"--user-data-dir=" + filepath.Join(dir, "profile"), "--allow-file-access-from-files",
		"--blink-settings=preferredColorScheme=" + scheme, "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium refuses to run as root inside it.
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, browser, append(args, "file://"+filepath.Join(dir, "inspect.html"))...).Output()
	printed := regexp.MustCompile(`(?s)<pre>(.+?)</pre>`).FindSubmatch(dom)
	if err != nil || printed == nil {
		t.Fatalf("the page could not be inspected (%v): %s", err, dom)
	}
	var v view
	if err := json.Unmarshal([]byte(html.UnescapeString(string(printed[1]))), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func TestPageInChromium(t *testing.T) {
	for _, test := range []struct {
		name, scheme, background string
		trace                    []result.Step
	}{
		{"5 steps in light", light, "rgb(245, 246, 249)", shortTrace()},
		{"100 steps in dark", dark, "rgb(14, 17, 23)", longTrace(6)},
		{"40 processes", light, "rgb(245, 246, 249)", longTrace(38)},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := sample(test.trace)
			v := browse(t, r, test.scheme)
			if v.Background != test.background {
				t.Errorf("the background is %s, want %s", v.Background, test.background)
			}
			if want := []string{"violated", "unproven", "proved", "model"}; !slices.Equal(v.Verdicts, want) {
				t.Errorf("the cards are %v, want %v", v.Verdicts, want)
			}
			if len(v.Outside) > 0 || v.Overflows || v.Overlaps > 0 {
				t.Errorf("outside references %q, overflow %v, %d overlaps", v.Outside, v.Overflows, v.Overlaps)
			}
			if _, err := exec.LookPath("dot"); err == nil && v.Images != 1 {
				t.Errorf("%d graphs are drawn, want 1", v.Images)
			}
			checkSteps(t, v, test.trace)
			proof := r.Results[0]
			for _, fact := range slices.Concat(proof.Invariant, proof.Abstraction, proof.Assumptions, proof.Contracts) {
				if !strings.Contains(v.Text, fact) {
					t.Errorf("the page lacks %q", fact)
				}
			}
		})
	}
}

func checkSteps(t *testing.T, v view, trace []result.Step) {
	t.Helper()
	var lines []string
	for _, step := range trace {
		lines = append(lines, strconv.Itoa(step.Line))
	}
	if !slices.Equal(v.Clicked, lines) {
		t.Errorf("the steps lead to lines %v, want %v", v.Clicked, lines)
	}
	if v.AfterArrow != lines[1] {
		t.Errorf("the down key leads to line %s, want %s", v.AfterArrow, lines[1])
	}
}

func TestMarkupStaysTextInChromium(t *testing.T) {
	r := markupReport()
	v := browse(t, r, light)
	if slices.Contains(v.Elements, "i") || len(v.Outside) > 0 {
		t.Errorf("markup was obeyed: elements %v, references %q", v.Elements, v.Outside)
	}
	// The same report with a plain word tells how often the text should be seen.
	quoted, _ := json.Marshal(markup)
	encoded, _ := json.Marshal(r)
	var plain Report
	word := strings.Repeat("q", len(markup))
	if err := json.Unmarshal([]byte(strings.ReplaceAll(string(encoded), string(quoted), `"`+word+`"`)), &plain); err != nil {
		t.Fatal(err)
	}
	if got, want := strings.Count(v.Text, markup), strings.Count(browse(t, &plain, light).Text, word); got != want || got == 0 {
		t.Errorf("the text is seen %d times, want %d, in %s", got, want, v.Text)
	}
}
