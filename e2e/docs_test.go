package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"rebar3_soter/e2e/internal/sandbox"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	moduleName  = regexp.MustCompile(`(?m)^-module\((\w+)\)`)
	appName     = regexp.MustCompile(`^\{application, (\w+),`)
	installTerm = regexp.MustCompile(`(?m)^\{project_plugins,.*\n`)
	// Without colour rebar3 leaves out its arrows, and still prints failures in bold.
	boldness = regexp.MustCompile("\x1b\\[[01]m")
	seconds  = regexp.MustCompile(`[0-9.]+ s\)`)
)

func readCheckout(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(sandbox.Checkout(), name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// manual returns the pages by their paths in the checkout.
func manual(t *testing.T) map[string]string {
	pages := map[string]string{}
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/internals/*.md", "examples/*.md"} {
		names, err := fs.Glob(os.DirFS(sandbox.Checkout()), pattern)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range names {
			pages[name] = readCheckout(t, name)
		}
	}
	return pages
}

// TestExamplesInTheDocs follows each page in a project of its own. A block of Erlang
// is a module, the .app.src or a part of rebar.config, one of YAML is soter.yaml, a diff
// edits the file that it names, and the commands of a console block must print what it shows. Modules that no such block
// follows must be proved.
func TestExamplesInTheDocs(t *testing.T) {
	t.Parallel()
	for name, page := range manual(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, unverified := newProject(t, "", nil), false
			for _, block := range fencedBlock.FindAllStringSubmatch(page, -1) {
				language, text := block[1], block[2]
				switch module := moduleName.FindStringSubmatch(text); {
				case language == "erlang" && module != nil:
					p.write(files{"src/" + module[1] + ".erl": text})
					unverified = true
				case language == "erlang" && isConfig(text):
					p.write(files{"rebar.config": p.read("rebar.config") + installTerm.ReplaceAllString(text, "")})
				case language == "erlang" && appName.MatchString(text):
					p.check(os.Remove(p.path("src/demo.app.src")))
					p.write(files{"src/" + appName.FindStringSubmatch(text)[1] + ".app.src": text})
				case language == "diff":
					p.patch(text)
				case language == "yaml":
					p.write(files{"soter.yaml": text})
				case language == "console" && strings.HasPrefix(text, "$ rebar3 "):
					p.replay(text)
					unverified = false
				}
			}
			if unverified {
				p.passes("soter").matches(`soter: [1-9]\d* proved, 0 violated, 0 unproven`)
			} else if p.read("rebar.config") != plugin.Config() {
				p.passes("soter")
			}
		})
	}
}

// isConfig leaves out the options of shared analyzers, which their own tests run.
func isConfig(text string) bool {
	return regexp.MustCompile(`^\{(project_plugins|provider_hooks|soter),`).MatchString(text) && !strings.Contains(text, "{nodes,")
}

// patch applies one hunk, whose first line is "--- FILE".
func (p *project) patch(diff string) {
	name, hunk, _ := strings.Cut(strings.TrimPrefix(diff, "--- "), "\n")
	var before, after string
	for line := range strings.Lines(hunk) {
		if line[0] != '+' {
			before += line[1:]
		}
		if line[0] != '-' {
			after += line[1:]
		}
	}
	p.edit(name, before, after)
}

// replay runs the commands of a transcript. The lines under each must be printed in
// that order; "..." stands for any text.
func (p *project) replay(transcript string) {
	for _, exchange := range strings.Split("\n"+transcript, "\n$ rebar3 ")[1:] {
		command, shown, _ := strings.Cut(strings.TrimSpace(exchange), "\n")
		pattern := ""
		for line := range strings.Lines(seconds.ReplaceAllString(strings.ReplaceAll(shown, "===> ", ""), "... s)")) {
			pattern += `^ *` + strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(line)), `\.\.\.`, ".*") + `$(?s:.*)`
		}
		r := p.start(strings.Fields(command)...).finish()
		r.output = boldness.ReplaceAllString(r.output, "")
		r.matches(pattern)
	}
}

func TestTheDocsNameWhatExists(t *testing.T) {
	t.Parallel()
	help := newProject(t, "", nil).passes("help", "soter").output
	makefile := readCheckout(t, "Makefile")
	for name, page := range manual(t) {
		for _, target := range regexp.MustCompile("(?m)(?:^|`|\\$ )make ([a-z][a-z0-9-]*)(?:`|$|  | [A-Z#])").FindAllStringSubmatch(page, -1) {
			if !strings.Contains(makefile, "\n"+target[1]+":") {
				t.Errorf("%s: there is no make %s", name, target[1])
			}
		}
		for _, command := range regexp.MustCompile("rebar3 soter [^`\n]*").FindAllString(page, -1) {
			for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(command, -1) {
				if !strings.Contains(help, "["+flag+" ") {
					t.Errorf("%s: there is no flag %s", name, flag)
				}
			}
		}
		for _, link := range regexp.MustCompile(`\]\(([^):#\s]*)(?:#([^)\s]*))?\)`).FindAllStringSubmatch(fencedBlock.ReplaceAllString(page, ""), -1) {
			if !leadsSomewhere(name, link[1], link[2]) {
				t.Errorf("%s: the link %s leads nowhere", name, link[0])
			}
		}
	}
}

func leadsSomewhere(page, file, anchor string) bool {
	if file == "" {
		file = filepath.Base(page)
	}
	path := filepath.Join(sandbox.Checkout(), filepath.Dir(page), file)
	if anchor == "" {
		_, err := os.Stat(path)
		return err == nil
	}
	text, _ := os.ReadFile(path)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(string(text), -1) {
		words := regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading[1]), "")
		if strings.ReplaceAll(words, " ", "-") == anchor {
			return true
		}
	}
	return false
}

func TestTheExamplesProject(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", nil)
	p.check(os.RemoveAll(p.path("src")))
	p.check(os.CopyFS(p.path("apps"), os.DirFS(filepath.Join(sandbox.Checkout(), "examples", "apps"))))
	p.configure(installTerm.ReplaceAllString(readCheckout(t, "examples/rebar.config"), ""))
	// These two may use up their time, and the analyzer's own tests have them.
	p.passes("soter", "--exclude", "stutter", "--exclude", "howait").
		says("apps/intro/src/lock.erl:", "apps/paper/src/unsafe_send.erl:", " 2 violated, 0 unproven")
}
