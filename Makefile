# The number of generated programs in `make soak`.
N ?= 10000
# The EUnit modules of `make test-erlang`.
MODULES ?= $(basename $(notdir $(wildcard erlang/rebar3_soter/test/*_tests.erl)))
# Those that hold the models against OTP.
CONFORMANCE = $(addprefix soter_,$(addsuffix _tests,application core gen gen_event gen_server gen_statem \
	logger proc_lib registry sources supervisor sys timer))
# The releases of `make test-releases`.
RELEASES ?= 25 26 27 28 29

.PHONY: demo test test-go test-erlang test-release test-releases lint bench bench-project bench-real bench-search natives soak sweep dist tools analyzer clean

demo: tools
	scripts/demo

test: test-erlang test-go

# Go's test cache does not see the Erlang sources that the tests run.
test-go: tools
	go test -count=1 -timeout 14m ./...

test-erlang: tools analyzer
	scripts/erlang-checks test $(MODULES)

# What depends most on the release of OTP, for the one on the PATH.
test-release: tools
	scripts/erlang-checks test $(CONFORMANCE)
	go test -count=1 ./analyzer/internal/erlang/contract ./analyzer/internal/program/lower ./e2e \
		-run 'TestContracts|TestEveryExport|TestSweep|TestProofsFollow|TestUmbrella|TestHookPasses'

test-releases:
	for release in $(RELEASES); do scripts/with-otp $$release $(MAKE) test-release || exit; done

lint: tools
	@unformatted=$$(gofmt -l $$(go list -f '{{.Dir}}/*.go' ./...)); \
	if [ -n "$$unformatted" ]; then echo "not formatted by gofmt: $$unformatted"; exit 1; fi
	go vet ./...
	go run honnef.co/go/tools/cmd/staticcheck@v0.8.2 ./...
	scripts/erlang-checks lint

bench: tools
	go run ./analyzer/internal/cmd/bench

bench-project: tools
	go run ./e2e/internal/benchproject

bench-real: tools _build/real.plt
	scripts/real-projects _build/real $(PROJECTS)
	go run ./e2e/internal/benchreal -plt _build/real.plt -faults $(if $(PROJECTS),$(addprefix _build/real/,$(PROJECTS)),_build/real/*/)

_build/real.plt:
	mkdir -p _build
	dialyzer --build_plt --output_plt $@ --apps erts kernel stdlib || test $$? = 2

bench-search: tools
	mkdir -p _build/poolboy && cd _build/poolboy && apt-get download erlang-poolboy && dpkg --extract erlang-poolboy_*.deb .
	export ERL_LIBS=$(CURDIR)/_build/poolboy/usr/lib/erlang/lib GOGC=200; \
	GOMAXPROCS=1 go test ./analyzer/internal/run/explore -run '^$$' -bench . -timeout 0 && \
	GOMAXPROCS=2 go test ./analyzer/internal/run/explore -run '^$$' -bench OnCores

# Lists the natives that these applications of OTP and folders of beams call, and that real runs cannot.
BEAMS ?= kernel stdlib mnesia
natives: tools
	go run ./analyzer/internal/cmd/natives $(BEAMS)

soak: tools
	SOTER_SOAK=$(N) go test ./analyzer ./analyzer/internal/run/explore ./analyzer/internal/run/vm -run Soak -timeout 0 -v

sweep: tools
	SOTER_SWEEP=1 go test ./analyzer/internal/program/lower -run Sweep -count=1 -timeout 0 -v

dist:
	scripts/dist

tools:
	@scripts/install-tools

analyzer: tools
	scripts/build-analyzer

clean:
	rm -rf _build priv dist examples/_build examples/_checkouts
