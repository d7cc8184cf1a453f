package sandbox

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// Cost is what one rebar3 command took. It is measured only on Linux.
type Cost struct {
	Seconds float64
	// CPUSeconds is the time of all cores, in rebar3 and in the analyzer.
	CPUSeconds float64
	// RebarMB and AnalyzerMB are peaks of resident memory. AnalyzerMB is zero
	// if no analyzer was seen to run.
	RebarMB, AnalyzerMB int
	Passed              bool
	Output              string
}

// Bench installs the plugin in a temporary directory for the time of run, and
// ends the program if either fails.
func Bench(run func(plugin *Plugin, dir string) error) {
	dir, err := os.MkdirTemp("", "soter-bench-")
	if err == nil {
		var plugin *Plugin
		if plugin, err = Install(dir); err == nil {
			err = run(plugin, dir)
		}
		os.RemoveAll(dir)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// Measure runs rebar3 in a project that shares the plugin's build.
func (p *Plugin) Measure(dir string, args ...string) (Cost, error) {
	var output bytes.Buffer
	cmd := exec.Command("rebar3", args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &output, &output
	cmd.Env = append(os.Environ(), "REBAR_COLOR=none")

	done, peak := make(chan struct{}), make(chan Cost)
	go func() { peak <- watch(p.Analyzer(), done) }()
	start := time.Now()
	err := cmd.Run()
	cost := Cost{Seconds: time.Since(start).Seconds(), Passed: err == nil, Output: output.String()}
	close(done)
	analyzer := <-peak
	cost.AnalyzerMB = analyzer.AnalyzerMB
	if exit := new(exec.ExitError); err != nil && !errors.As(err, &exit) {
		return cost, err
	}
	cost.RebarMB = int(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss >> 10)
	cost.CPUSeconds = analyzer.CPUSeconds + (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	return cost, nil
}

// watch samples the kernel's high-water mark and CPU time for the processes of an
// executable. The analyzer is no child of ours, so its usage is not ours to wait for.
func watch(executable string, done <-chan struct{}) (cost Cost) {
	for {
		links, _ := filepath.Glob("/proc/[0-9]*/exe")
		for _, link := range links {
			if target, _ := os.Readlink(link); target == executable {
				cost.AnalyzerMB = max(cost.AnalyzerMB, highWaterMark(filepath.Dir(link)))
				cost.CPUSeconds = max(cost.CPUSeconds, cpuSeconds(filepath.Dir(link)))
			}
		}
		select {
		case <-done:
			return cost
		case <-time.After(100 * time.Millisecond):
		}
	}
}

func highWaterMark(process string) (megabytes int) {
	status, _ := os.ReadFile(filepath.Join(process, "status"))
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	var kilobytes int
	fmt.Sscan(line, &kilobytes)
	return kilobytes >> 10
}

// cpuSeconds reads utime and stime, which Linux gives in hundredths of a second.
func cpuSeconds(process string) float64 {
	stat, _ := os.ReadFile(filepath.Join(process, "stat"))
	var user, system float64
	if fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:])); len(fields) > 12 {
		fmt.Sscan(fields[11]+" "+fields[12], &user, &system)
	}
	return (user + system) / 100
}
