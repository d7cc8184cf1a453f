package memory

import (
	"context"
	"runtime"
	"testing"
	"time"
)

var sink []byte

func TestTheGuardStopsWhatIsKeptAndNotGarbage(t *testing.T) {
	const limit, piece = 64 << 20, 1 << 20
	share := Reserve(NewGuard().Over(t.Context()), limit, false)
	defer share.Release()
	ctx, done := share.Watch(t.Context())
	defer done()
	for range 3 * limit / piece {
		sink = make([]byte, piece)
		time.Sleep(time.Millisecond)
	}
	if ctx.Err() != nil {
		t.Fatal("garbage has stopped the work")
	}
	var kept [][]byte
	for ctx.Err() == nil && len(kept) < 8*limit/piece {
		kept = append(kept, make([]byte, piece))
		time.Sleep(interval / 2)
	}
	if context.Cause(ctx) != ErrLimit || len(kept) < limit/2/piece {
		t.Errorf("after %d MB the work has the cause %v", len(kept), context.Cause(ctx))
	}
	runtime.KeepAlive(kept)
}
