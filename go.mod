module rebar3_soter

go 1.24
