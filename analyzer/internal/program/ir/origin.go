package ir

// InModel says whether f belongs to a model of OTP, and so to no code that really runs.
// It is false for nil.
func (f *Func) InModel() bool { return f != nil && f.Module.Origin == Model }

// InModel says the same of an instruction.
func (in *Instr) InModel() bool { return in != nil && in.Owner.InModel() }
