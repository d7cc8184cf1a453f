package sandbox

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/report"
)

// Adopt copies a project to dir, adds the plugin to it, and builds its dependencies.
func (p *Plugin) Adopt(original, dir string) error {
	if err := os.CopyFS(dir, os.DirFS(original)); err != nil {
		return fmt.Errorf("copying %s: %w", original, err)
	}
	config, err := os.ReadFile(filepath.Join(dir, "rebar.config"))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	err = errors.Join(os.RemoveAll(filepath.Join(dir, "_build")), WriteFiles(dir, map[string]string{"rebar.config": p.Config() + string(config)}), p.Share(dir))
	if err == nil {
		_, err = p.succeed(dir, "compile", "--deps_only")
	}
	return err
}

// Verify runs `rebar3 soter` whatever the verdicts, and leaves its report in a file.
func (p *Plugin) Verify(dir, file string, args ...string) ([]result.Result, Cost, error) {
	file, err := filepath.Abs(file)
	if err != nil {
		return nil, Cost{}, err
	}
	cost, err := p.succeed(dir, append([]string{"soter", "--fail-on", "never", "--output", file}, args...)...)
	if err != nil {
		return nil, cost, err
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, cost, err
	}
	var found report.Report
	err = json.Unmarshal(text, &found)
	return found.Results, cost, err
}

func (p *Plugin) succeed(dir string, args ...string) (Cost, error) {
	cost, err := p.Measure(dir, args...)
	if err == nil && !cost.Passed {
		err = fmt.Errorf("%s:\n%s", filepath.Base(dir), cost.Output)
	}
	return cost, err
}
