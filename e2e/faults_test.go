package e2e

import (
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestFaultsInModulesHideNoOtherResult(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{
		"src/lock.erl":      safe("lock"),
		"src/broken.erl":    "-module(broken).\n-export([f/0]).\nf() -> Unbound.\n",
		"src/misnamed.erl":  "-module(other).\n",
		"src/malformed.erl": strings.Replace(safe("malformed"), "critical >= 2", "critical => 2", 1),
		"src/misspelt.erl":  strings.Replace(safe("misspelt"), "critical >= 2", "critcal >= 2", 1),
	})
	p.fails(withReport("soter", "--fail-on", "never")...).
		matches(`^src/broken.erl:3:8: variable 'Unbound' is unbound`).
		matches(`^src/misnamed.erl: Module name 'other' does not match`).
		matches(`^src/malformed.erl:5:\d+: `).
		matches(`^src/misspelt.erl:5:\d+: .*critcal.*critical`).
		says("1 proved", "4 errors")
	p.reports("lock lock:main/0 proved")
	p.passes("soter", "--module", "lock").says("1 proved").lacks("broken")
}

func TestBadInputGetsOneMessage(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		config, flags string
		files         files
		want          string
	}{
		"unknown option":   {config: "{soter, [{depth, 1}]}.", want: "unknown option depth for soter; the options are data_depth, "},
		"bad flag":         {flags: "--fail-on always", want: "for --fail-on; expected one of unproven, unexplored, violated, never"},
		"unknown flag":     {flags: "--depth 1", want: "--depth"},
		"stray word":       {flags: "--verbose lock", want: "unexpected argument lock"},
		"unknown module":   {flags: "--module lokc", want: "lokc, which is not in the project; did you mean lock?"},
		"unknown app":      {flags: "--app dem", want: "no application dem; it has demo"},
		"unknown entry":    {flags: "--entry lock:start/0", want: "lock does not export start/0"},
		"missing analyzer": {config: `{soter, [{analyzer, "nowhere"}]}.`, want: "nowhere: no such file or directory"},
		"not an analyzer":  {flags: "--analyzer /bin/sh", want: "did not start as a soter-rebar analyzer"},
		"bad contracts":    {files: files{"soter.yaml": "version: 1\ncontracts: 3\n"}, want: "soter.yaml:2"},
		"unwritable":       {flags: "--output rebar.config/r.json", want: "cannot write rebar.config/r.json"},
		"two of a module":  {files: files{"src/sub/lock.erl": safe("lock")}, want: "module lock is defined twice"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := newProject(t, test.config, files{"src/lock.erl": safe("lock")})
			p.write(test.files)
			p.fails(append([]string{"soter"}, strings.Fields(test.flags)...)...).saysOnce(test.want)
		})
	}
}

const slowBeam = "libs/slow/ebin/slow.beam"

// stall starts a run and returns when the analyzer has a request in hand: the
// entry calls a library whose beam file is a pipe, and the plugin is reading it.
func stall(p *project) (r *run, writer *os.File) {
	p.write(files{
		"src/lock.erl":        waitingAs("lock", "", "slow:wait()"),
		"libs/slow/ebin/keep": "",
		"report.json":         "the report of an earlier run",
	})
	pipe := p.path(slowBeam)
	p.check(syscall.Mkfifo(pipe, 0o644))
	p.env = []string{"ERL_LIBS=" + p.path("libs")}
	r = p.start(withReport("soter")...)
	eventually(p.t, "the plugin reads the pipe", func() bool {
		writer, _ = os.OpenFile(pipe, os.O_WRONLY|syscall.O_NONBLOCK, 0)
		return writer != nil
	})
	return r, writer
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(hang / 2); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// leavesNothing checks that no process works in the project any more, and so
// holds no port, and that no cookie was written.
func leavesNothing(p *project) {
	if runtime.GOOS != "linux" {
		p.t.Skip("looks for processes in /proc")
	}
	eventually(p.t, "every process has ended", func() bool {
		links, err := filepath.Glob("/proc/[0-9]*/cwd")
		p.check(err)
		for _, link := range links {
			if dir, _ := os.Readlink(link); dir == p.dir {
				return false
			}
		}
		return true
	})
	if _, err := os.Stat(filepath.Join(p.home, ".erlang.cookie")); err == nil {
		p.t.Error("a cookie file was left")
	}
}

func TestAnalyzerKilledMidRun(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", nil)
	started := p.watchAnalyzer()
	r, pipe := stall(p)
	pid, err := strconv.Atoi(started()[0])
	p.check(err)
	p.check(syscall.Kill(pid, syscall.SIGKILL))
	p.check(os.Remove(p.path(slowBeam)))
	p.check(pipe.Close())
	r.wait(false).saysOnce("soter: the analyzer ").lacks("proved")
	if p.exists("report.json") {
		t.Error("the report of an earlier run is still there")
	}
	leavesNothing(p)
}

func TestInterruptLeavesNothing(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", nil)
	r, pipe := stall(p)
	defer pipe.Close()
	p.check(syscall.Kill(-r.cmd.Process.Pid, syscall.SIGINT))
	r.wait(false)
	leavesNothing(p)
}

func TestTwoRunsAtOnce(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/good.erl": safe("good"), "src/bad.erl": unsafe("bad")})
	first, second := p.start("soter"), p.start("soter")
	first.wait(false).says("1 proved, 1 violated")
	second.wait(false).says("1 proved, 1 violated")
	leavesNothing(p)
}
