package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

func TestTerminationIsNoSuccess(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", nil)
	r, pipe := stall(p)
	defer pipe.Close()
	p.check(r.cmd.Process.Signal(syscall.SIGTERM))
	r.wait(false)
	leavesNothing(p)
}

func TestOutputNeverReplacesAnInput(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/lock.erl": safe("lock")})
	p.check(os.Symlink("src/lock.erl", p.path("link.json")))
	for _, flags := range []string{"--format json --output src/lock.erl", "--output link.json", "--dump rebar.config"} {
		p.fails(strings.Fields("soter " + flags)...).says("would overwrite a source or a setting")
	}
	if p.read("src/lock.erl") != safe("lock") || p.read("rebar.config") != plugin.Config() {
		t.Error("an input was changed")
	}
}

func TestHiddenDirectories(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/lock.erl": safe("lock"), "src/.old/lock.erl": unsafe("lock"), "src/.old/only.erl": safe("only")})
	p.passes("soter").says("2 proved", "verifying src/lock.erl, and not its copy src/.old/lock.erl")
}

func TestEscapeCodesStayText(t *testing.T) {
	t.Parallel()
	const escape = "\x1b[2J"
	p := newProject(t, "", files{"src/a" + escape + "/lock.erl": strings.ReplaceAll(unsafe("lock"), "release", `'\e[2J\x9b'`)})
	p.fails("soter", "--dump", "request").says(`src/a\x1B[2J/lock.erl`).lacks(escape)
	for _, args := range [][]string{{"request"}, {"request", "--format", "json"}, {"absent" + escape}} {
		check := exec.Command(plugin.Analyzer(), append([]string{"check", "--verbose"}, args...)...)
		check.Dir = p.dir
		if output, _ := check.CombinedOutput(); strings.ContainsAny(string(output), "\x1b\u009b") || !strings.Contains(string(output), "[2J") {
			t.Errorf("check %q printed %q", args, output)
		}
	}
	p.write(files{"src/lock.erl": safe("lock")})
	p.fails("soter").says("defined twice", `a\x1B[2J`).lacks(escape)
}

// What the analyzer returns is kept in the cache, whose size thus measures it.
func TestManyEntriesTakeLinearSpace(t *testing.T) {
	t.Parallel()
	size := func(entries int) (bytes int64) {
		text := "-module(many).\n-compile([export_all, nowarn_export_all]).\n-include(\"soter.hrl\").\n"
		functions := "orphan() -> ?soter_error(alone).\n"
		for i := range entries {
			text += fmt.Sprintf("-soter({entry, e%d/0}).\n", i)
			functions += fmt.Sprintf("e%d() -> ?soter_assert(is_pid(self())).\n", i)
		}
		p := newProject(t, "", files{"src/many.erl": text + functions})
		p.fails("soter").says(fmt.Sprintf("%d proved, 0 violated, 1 unproven", entries))
		p.check(fs.WalkDir(os.DirFS(p.dir), "_build/default/soter/cache/normal", func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				bytes += int64(len(p.read(name)))
			}
			return err
		}))
		return bytes
	}
	if few, many := size(20), size(80); many > 5*few {
		t.Errorf("20 entries take %d bytes, and 80 take %d", few, many)
	}
}

// The bound is loose, since the collector may lag on a busy machine.
func TestMemoryHoldsOnAWideRecord(t *testing.T) {
	t.Parallel()
	const megabytes = 60
	var fields, setters []string
	for i := range 200 {
		fields = append(fields, fmt.Sprint("f", i))
		setters = append(setters, fmt.Sprintf("handle_cast({f%d, V}, S) -> {noreply, S#s{f%[1]d = V}}", i))
	}
	p := newProject(t, "", files{"src/wide.erl": fmt.Sprintf(`-module(wide).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-include("soter.hrl").
-record(s, {%s}).
main() -> {ok, P} = gen_server:start(?MODULE, [], []), use(P).
use(P) -> gen_server:cast(P, {?SoterOneOf([%[1]s]), ?any_nat()}), ?soter_assert(gen_server:call(P, get, infinity) =:= 0), use(P).
init([]) -> {ok, #s{_ = 0}}.
handle_call(get, _, S) -> {reply, S#s.f1 * (S#s.f2 - S#s.f2), S}.
%s.
`, strings.Join(fields, ", "), strings.Join(setters, ";\n"))})
	p.fails("soter", "--memory", fmt.Sprint(megabytes), "--timeout", "2", "--dump", "request").says("1 unproven")
	check := exec.Command(plugin.Analyzer(), "check", p.path("request"))
	output, _ := check.CombinedOutput()
	peak := check.ProcessState.SysUsage().(*syscall.Rusage).Maxrss >> 10
	if !strings.Contains(string(output), "1 unproven") || runtime.GOOS == "linux" && peak > 2*megabytes {
		t.Errorf("the analyzer took %d MB, and printed\n%s", peak, output)
	}
}

func TestAnAcceptedFindingHidesNoOther(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/tally.erl": `-module(tally).
-export([start/0, init/1, handle_call/3, handle_cast/2]).
-export([reset/1]).
start() -> gen_server:start(?MODULE, [], []).
init([]) -> {ok, 0}.
handle_call(_, _, N) -> {reply, N, N}.
handle_cast(known, N) -> {noreply, N}.
reset(Server) -> gen_server:cast(Server, reset).
`})
	p.passes("soter", "--write-baseline").says("wrote 1 finding")
	p.edit("src/tally.erl", "-export([reset/1]).", "-export([reset/1, tell/1]).\ntell(Server) -> gen_server:cast(Server, {tell, self()}).")
	p.fails("soter").says("2 violated", "1 accepted by the baseline", "handle_cast({tell, ").lacks("stale")

	p.write(files{"soter.baseline": "%% Old.\r{version, 1}.\r{violated, tally, \"handle_cast/2\", \"unhandled\"}.\r"})
	p.passes("soter").says("2 accepted by the baseline")
	p.passes("soter", "--write-baseline")
	if text := p.read("soter.baseline"); !strings.Contains(text, `"unhandled", "{tell, _}"}.`) || strings.Contains(text, `"unhandled"}`) {
		t.Errorf("the baseline is\n%s", text)
	}
}

func TestManyAcceptedFindingsHideNoOther(t *testing.T) {
	t.Parallel()
	server := func(casts int) files {
		text := `-module(tally).
-compile([export_all, nowarn_export_all]).
-soter({check, unhandled}).
init([]) -> {ok, 0}.
handle_cast(known, N) -> {noreply, N}.
main() -> {ok, Server} = gen_server:start(?MODULE, [], []), gen_server:cast(Server, soter:choice([known`
		for i := range casts {
			text += fmt.Sprint(", unknown", i)
		}
		return files{"src/tally.erl": text + "])).\n"}
	}
	p := newProject(t, "", server(12))
	p.passes("soter", "--write-baseline").says("wrote 12 findings")
	p.write(server(13))
	p.fails("soter").says("13 violated", "12 accepted by the baseline", "unknown12").lacks("stale")
}
