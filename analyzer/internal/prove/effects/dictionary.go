package effects

import "slices"

// isReserved says whether OTP may keep something under a key that the models and contracts leave out.
func (c *call) isReserved(key *value) bool {
	return !isModel(c.act.fn) && (key.kinds&kAtoms != 0 && !c.program.IsDerived() || slices.ContainsFunc(c.names(key), func(name string) bool {
		return name == "rand_seed" || name != "" && name[0] == '$'
	}))
}

// lookUp returns what the dictionary has under the first argument.
func lookUp(c *call) {
	class := c.act.class
	c.returns(c.join(c.atom("undefined"), c.restrict(c.get(c.read(&class.dictionary), c.args[0]), ^kAbsent)))
	if c.isReserved(c.args[0]) {
		c.returns(c.pry())
	} else if c.holds(&class.exposed) {
		c.returns(c.outside)
	}
}

// dictionaryPairs covers what is in the caller's dictionary, with what OTP keeps there.
func (c *call) dictionaryPairs() *value {
	class := c.act.class
	if !c.program.IsDerived() || c.holds(&class.exposed) || isModel(c.act.fn) {
		return c.tuple(c.pry(), c.pry())
	}
	reserved := c.joinAll(c.atom("$ancestors"), c.atom("$initial_call"), c.atom("$logger_metadata$"), c.atom("$process_label"), c.atom("rand_seed"))
	return c.join(c.pairsIn(c.read(&class.dictionary)), c.tuple(reserved, c.pry()))
}

func wholeDictionary(c *call) { c.returns(c.listOf(c.dictionaryPairs())) }

func dictionaryKeys(c *call) {
	pairs := c.dictionaryPairs()
	// What OTP keeps is no atom.
	if len(c.args) == 1 && c.args[0].only(kAtoms) && c.program.IsDerived() && !c.holds(&c.act.class.exposed) {
		pairs = c.pairsIn(c.read(&c.act.class.dictionary))
	}
	if c.returns(c.empty); pairs != nil {
		keys, _ := c.field(pairs, c.exactly(1))
		c.returns(c.listOf(keys))
	}
}

func init() {
	effect("erlang", "get", lookUp, 1)
	effect("erlang", "erase", lookUp, 1)
	effect("erlang", "put", func(c *call) {
		c.store(&c.act.class.dictionary, c.put(c.emptyMap(), c.args[0], c.args[1]))
		lookUp(c)
	}, 2)
	effect("erlang", "get", wholeDictionary, 0)
	effect("erlang", "erase", wholeDictionary, 0)
	effect("erlang", "get_keys", dictionaryKeys, 0, 1)
}
