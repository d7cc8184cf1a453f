package erltest

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

// isSetting says whether a file is an application's resource file or a sys.config.
func isSetting(name string) bool {
	return slices.ContainsFunc([]string{".app", ".app.src", ".config"}, func(ending string) bool {
		return strings.HasSuffix(name, ending)
	})
}

// Ask answers a question about the node as the plugin would, which makes p an
// analyzer.Host. An application that lists no modules has all of p's.
func (p *Program) Ask(ctx context.Context, question term.Term) (term.Term, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	key, err := etf.Encode(question)
	if err != nil {
		return term.Atom("unknown"), nil
	}
	if answer, ok := p.answers.Load(string(key)); ok {
		return answer.(term.Term), nil
	}
	answer, err := p.ask(question)
	if err == nil {
		p.answers.Store(string(key), answer)
	}
	return answer, err
}

func (p *Program) ask(question term.Term) (term.Term, error) {
	p.vm.mu.Lock()
	defer p.vm.mu.Unlock()
	if err := p.vm.load(p.vm.plugin.host...); err != nil {
		return nil, err
	}
	var own, added []term.Term
	for _, name := range p.Names {
		own = append(own, term.Atom(name))
	}
	for _, m := range p.vm.plugin.models {
		added = append(added, term.Atom(m.name))
	}
	for _, name := range p.derived {
		added = append(added, term.Atom(name))
	}
	send := func(file, _ term.Term) (term.Term, error) {
		return p.vm.call("ask", question, term.List(own...), term.List(added...), term.List(p.settings...), file)
	}
	if s, ok := p.sourceAskedFor(question); ok {
		return s.with(send)
	}
	return send(term.Atom("none"), nil)
}

// sourceAskedFor finds the file that must be compiled to answer {module_info, Name}.
func (p *Program) sourceAskedFor(question term.Term) (source, bool) {
	fields, _ := question.(term.Tuple)
	if len(fields) != 2 || fields[0] != term.Atom("module_info") {
		return source{}, false
	}
	name, _ := fields[1].(term.Atom)
	if i := slices.Index(p.Names, string(name)); i >= 0 {
		return p.sources[i], true
	}
	if i := slices.IndexFunc(p.vm.plugin.models, func(m module) bool { return m.name == string(name) }); i >= 0 {
		return source{path: p.vm.plugin.models[i].source}, true
	}
	return source{}, false
}

// Release is the major release of the OTP that tests run on, for analyzer.Options.
func Release() (int, error) {
	v, err := sharedVM()
	if err != nil {
		return 0, err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	reply, err := v.call("release")
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(reply.(term.Bits).Data)
}
