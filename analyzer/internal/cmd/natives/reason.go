package main

import (
	"regexp"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
)

const noReason = "no known reason"

// reasons says what the machine leaves out on purpose, by patterns for Module:Function/Arity.
var reasons = []struct {
	why     string
	pattern *regexp.Regexp
}{
	{"sockets", anyOf(`prim_socket:`, `prim_net:`)},
	{"ports and drivers", anyOf(`erl_ddll:`, `\w+:(open_port|list_to_port|port_\w+)/`)},
	{"other nodes", anyOf(`erlang:(dist_\w+|monitor_node|setnode)/`, `erts_internal:(\w+_connection|\w*dist_\w+|get_creation|get_dflags)/`)},
	{"tracing, profiling and debugging the VM", anyOf(`erts_debug:`, `code:\w*coverage\w*/`,
		`(erlang|erts_internal):(\w*trace\w*|system_(monitor|profile|check)|scheduler_wall_time|process_display|(suspend|resume)_process)/`)},
	{"code loading", anyOf(`(erlang|erts_internal):(\w*_loading|\w*on_load\w*|(delete|purge)_module|check_\w*code|beamfile_\w+|pre_loaded)/`)},
	{"NIFs", anyOf(`(crypto|zlib|zstd|prim_tty|prim_buffer|prim_file|asn1rt_nif):`, `erlang:load_nif/`)},
	{"the native records of OTP 29", anyOf(`records:`)},
}

func anyOf(prefixes ...string) *regexp.Regexp {
	return regexp.MustCompile("^(?:" + strings.Join(prefixes, "|") + ")")
}

func reason(name ir.MFA) string {
	for _, r := range reasons {
		if r.pattern.MatchString(name.String()) {
			return r.why
		}
	}
	return noReason
}
