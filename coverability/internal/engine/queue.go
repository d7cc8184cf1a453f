package engine

// queue is a binary heap of numbered items. The least key comes first, and of
// equal keys the least item.
type queue []queued

type queued struct {
	key  int64
	item int32
}

func (a queued) before(b queued) bool { return a.key < b.key || a.key == b.key && a.item < b.item }

func (q *queue) push(key int64, item int32) {
	added := queued{key, item}
	heap := append(*q, added)
	i := len(heap) - 1
	for ; i > 0 && added.before(heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i], *q = added, heap
}

func (q *queue) pop() int32 {
	heap := *q
	size := len(heap) - 1
	first, last, i := heap[0], heap[size], 0
	for child := 1; child < size; i, child = child, 2*child+1 {
		if child+1 < size && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(last) {
			break
		}
		heap[i] = heap[child]
	}
	heap[i], *q = last, heap[:size]
	return first.item
}
