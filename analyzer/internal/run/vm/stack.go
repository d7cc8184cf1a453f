package vm

// suspend makes the call in hand a tail call, by moving its caller to the stack.
func (it *interpreter) suspend(p *Process) {
	if p.tail {
		it.pool.release(p)
		return
	}
	it.push(p, it.pool.newFrame(&p.activation))
	p.regs, p.tail = nil, true
}

func (it *interpreter) push(p *Process, f *frame) {
	f.below, f.epoch = p.stack, it.pool.epoch
	if f.below != nil {
		f.depth = f.below.depth + 1
	}
	p.stack = f
}

// unwind ends the activation of p, and gives o to the first frame that takes it.
func (it *interpreter) unwind(p *Process, o outcome) {
	if isUsers(p.pc) {
		p.last = p.pc
	}
	it.pool.release(p)
	p.tail = true
	for f := p.stack; f != nil; f = p.stack {
		switch {
		case f.region != nil:
			it.journal.returning(p, o)
			p.status, p.outcome = leaving, o
			return
		case o.class != "" && (f.collection != nil || f.pc.Catch == nil):
			it.Steps++
			p.stack = f.below
		default:
			it.journal.returning(p, o)
			it.returnTo(p, f, o)
			return
		}
	}
	it.journal.returning(p, o)
	it.finish(p, o)
}

func (it *interpreter) returnTo(p *Process, f *frame, o outcome) {
	p.stack, p.activation = f.below, f.activation
	if f.collection != nil {
		it.collect(p, f.collection.adding(o.value))
		return
	}
	p.tail = false
	if f.epoch != it.pool.epoch {
		p.regs = it.pool.copyRegs(f.regs)
	}
	it.pool.popped(f)
	if o.class == "" {
		p.produce(o.value)
	} else {
		it.catch(p, o)
	}
}

// finish has p's first call end with o. Its death is a move of its own.
func (it *interpreter) finish(p *Process, o outcome) {
	p.status, p.outcome, p.tail, p.stack = ending, o, true, nil
}
