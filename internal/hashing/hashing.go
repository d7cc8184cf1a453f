// Package hashing combines hashes, in the same way in every run.
package hashing

import "math/bits"

// Mix combines two hashes.
func Mix(h, x uint64) uint64 {
	high, low := bits.Mul64(h^0x9e3779b97f4a7c15, x^0xd6e8feb86659fd93)
	return bits.RotateLeft64(h, 23) + (high ^ low) + x
}
