package effects

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
)

// Most of OTP that is not followed is quiet: it leaves no message in its caller's mailbox,
// signals no process that it is given, and runs a fun before it returns. A derived entry relies on that.
var (
	quietApplications = strings.Fields(`asn1 compiler crypto edoc parsetools public_key syntax_tools xmerl`)
	quietModules      = strings.Fields(`beam_lib binary code epp erl_ddll file filelib httpd_util http_util http_uri inet inet_parse inet_db
		io_lib io_lib_format io_lib_pretty logger_config logger_filters logger_formatter net_adm net_kernel os prim_file re sofs ssl unicode_util zip zlib`)
	// stores are quiet too, and may give back later what they have been given.
	stores = strings.Fields(`dets disk_log mnesia qlc`)
	// signalling lists the functions of all these that are not.
	signalling = strings.Fields(`alog alog_terms balog balog_terms cursor subscribe monitor monitor_nodes handshake_continue
		apply spawn spawn_link spawn_opt zip_open`)
)

func (c *call) isQuiet() bool {
	module := c.name.Module
	switch {
	case slices.Contains(signalling, c.name.Name) || c.ownModules()[module]:
		return false
	case module == "file" && len(c.args) > 0: // the device may be a process of the program
		return len(c.classesIn(c.args[0])) == 0 || c.args[0].kinds&kWild != 0
	case module == "disk_log" && c.name.Name == "open":
		found, _ := c.option(c.args[0], "notify")
		return found == nil
	case module == "httpc" && c.name.Name == "request":
		return len(c.args) < 4 || !c.hasAtom(c.flatten(c.args[3]), "sync") && !c.hasAtom(c.flatten(c.args[3]), "stream")
	}
	application := c.applicationOf(module)
	return slices.Contains(quietModules, module) || slices.Contains(stores, module) || slices.Contains(quietApplications, application) ||
		application == "stdlib" && strings.HasPrefix(module, "erl_") && module != "erl_eval"
}

// unfollowed calls a function that has no contract, and whose code is missing or too large.
func (c *call) unfollowed(what string) {
	switch {
	case c.program.IsDerived() && c.isQuiet():
		c.callQuiet(what)
	case c.program.IsDerived() && c.isNative():
		// A NIF cannot wait for a message, nor call a function.
		c.world.unknown[what] = true
		c.escape(c.restrict(c.flatten(append(slices.Clone(c.args), c.self())...), kPids|kRefs))
		c.endsWith(c.alien(c.join(c.outside.inner, c.ownTermsIn(c.joinAll(c.args...)))))
	default:
		c.unknown(what, c.args...)
	}
}

func (c *call) isNative() bool {
	m := c.program.Module(c.name.Module)
	return m != nil && c.ownModules()[m.Name] && slices.ContainsFunc(m.Funcs, func(fn *ir.Func) bool { return fn.Native && fn.MFA() == c.name })
}

func (a *analysis) resultsAt(p place) *cell {
	if a.results[p] == nil {
		a.results[p] = &cell{}
	}
	return a.results[p]
}

// unvouched is for a result of OTP, which as a whole is seldom a process. Only its parts are taken for valid destinations.
func (d *domain) unvouched(v *value) *value {
	return d.union(v.kinds&^kAlien, v.leaves, v.shapes, v.inner)
}

func isWrite(function string) bool {
	return strings.Contains(function, "write") || strings.HasPrefix(function, "insert") || strings.HasPrefix(function, "log") || function == "from_ets"
}

func (c *call) callQuiet(what string) {
	c.trusts()
	if c.world.unknown[what] = true; c.name.Module == "code" && strings.Contains(c.name.Name, "load") {
		c.set(&c.world.loadsCode)
	}
	if c.name.Module == "disk_log" && c.name.Name == "open" {
		c.store(&c.act.class.links, c.any(kServicePid))
	}
	c.awaits(c.any(kServicePid))
	known := c.join(c.madeOutside().inner, c.ownTermsIn(c.joinAll(c.args...)))
	var stored *value
	if slices.Contains(stores, c.name.Module) {
		if isWrite(c.name.Name) {
			c.store(&c.world.stored, c.ownTermsIn(c.joinAll(c.args...)))
			known = c.restrict(known, ^kFuns)
		} else {
			stored = c.read(&c.world.stored)
		}
	}
	// What its funs return may be passed to them again, or be its result.
	results := c.resultsAt(c.place())
	known = c.join(known, c.read(results))
	for _, l := range known.leaves {
		if l.sort() == funSort {
			inner := c.apart()
			inner.apply(c.leaf(l), slices.Repeat([]*value{c.madeOf(c.join(known, stored))}, c.arity(l)))
			c.store(results, c.ownTermsIn(c.joinAll(inner.ends[:]...)))
		}
	}
	if stored != nil { // what a store gives back may be the program's own
		c.endsWith(c.madeOf(c.join(known, stored)))
		return
	}
	c.endsWith(c.unvouched(c.alien(known)))
}
