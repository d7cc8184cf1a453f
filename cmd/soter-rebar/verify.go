package main

import "rebar3_soter/analyzer"

var verify = analyzer.Verify
