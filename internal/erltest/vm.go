package erltest

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"sync"

	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

// A vm is a running erl that serves one request at a time. It ends when its
// requests do, and so with this process.
type vm struct {
	plugin *plugin

	mu                sync.Mutex
	requests, replies *os.File
	loaded            map[string]bool // the beam files loaded
	installed         *Program        // the program whose modules were loaded last
}

var sharedVM = sync.OnceValues(startVM)

// boot compiles the server, unless the cache has it, and runs it.
const boot = `
[Source, Beam | Args] = init:get_plain_arguments(),
{ok, _, Code} = case file:read_file(Beam) of
    {ok, Cached} -> {ok, erltest_server, Cached};
    {error, _} ->
        {ok, _, Fresh} = Compiled = compile:file(Source, [binary, report]),
        ok = file:write_file(Beam ++ os:getpid(), Fresh),
        ok = file:rename(Beam ++ os:getpid(), Beam),
        Compiled
end,
{module, _} = code:load_binary(erltest_server, Beam, Code),
erltest_server:main(Args).`

func startVM() (*vm, error) {
	p, err := findPlugin()
	if err != nil {
		return nil, err
	}
	theirRequests, requests, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirRequests.Close()
	replies, theirReplies, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirReplies.Close()

	cmd := exec.Command("erl", "-noinput", "+fnu", "+sbwt", "none", "+sbwtdcpu", "none", "+sbwtdio", "none",
		"-eval", boot, "-extra", p.server.source, p.server.beam, p.dir, p.libraries)
	cmd.Dir = p.cache
	cmd.Env = append(os.Environ(), "ERL_CRASH_DUMP_SECONDS=0")
	cmd.ExtraFiles = []*os.File{theirRequests, theirReplies}
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("these tests need Erlang/OTP: %w", err)
	}
	v := &vm{plugin: p, requests: requests, replies: replies, loaded: map[string]bool{}}
	return v, v.load(p.core...)
}

// call sends a request. The caller holds v.mu.
func (v *vm) call(name string, args ...term.Term) (term.Term, error) {
	request, err := etf.Encode(append(term.Tuple{term.Atom(name)}, args...))
	if err != nil {
		return nil, err
	}
	if _, err := v.requests.Write(append(binary.BigEndian.AppendUint32(nil, uint32(len(request))), request...)); err != nil {
		return nil, fmt.Errorf("erl has ended: %w", err)
	}
	var size uint32
	if err := binary.Read(v.replies, binary.BigEndian, &size); err != nil {
		return nil, fmt.Errorf("erl has ended: %w", err)
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(v.replies, data); err != nil {
		return nil, fmt.Errorf("erl has ended: %w", err)
	}
	reply, err := etf.Decode(data)
	if err != nil {
		return nil, err
	}
	result := reply.(term.Tuple)
	if result[0] == term.Atom("error") {
		return nil, errors.New(result[1].(term.Bits).Data)
	}
	return result[1], nil
}

// build compiles m into the cache, unless it is there.
func (v *vm) build(m module) error {
	if _, err := os.Stat(m.beam); err == nil {
		return nil
	}
	if _, err := v.call("build", term.Binary(m.source), term.Binary(m.beam)); err != nil {
		return fmt.Errorf("%s does not compile: %w", filepath.Base(m.source), err)
	}
	return nil
}

// load builds and loads as many of modules as it can.
func (v *vm) load(modules ...module) error {
	var faults []error
	for _, m := range modules {
		if v.loaded[m.beam] {
			continue
		}
		v.loaded[m.beam] = true
		err := v.build(m)
		if err == nil {
			_, err = v.call("load", term.Binary(m.beam))
		}
		faults = append(faults, err)
	}
	return errors.Join(faults...)
}
