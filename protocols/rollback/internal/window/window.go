// Package window keeps one item for each frame of a range that moves forward.
package window

// Window holds the items of the frames [From, To). The zero value is empty, at frame 0.
type Window[T any] struct {
	from  int
	items []T
}

// From is the first frame held.
func (w *Window[T]) From() int { return w.from }

// To is the frame after the last one held.
func (w *Window[T]) To() int { return w.from + len(w.items) }

// Has reports whether frame is held.
func (w *Window[T]) Has(frame int) bool { return frame >= w.from && frame < w.To() }

// At returns the item of a frame that is held. The pointer is good until the window changes.
func (w *Window[T]) At(frame int) *T { return &w.items[frame-w.from] }

// Push adds the item of frame To.
func (w *Window[T]) Push(item T) { w.items = append(w.items, item) }

// Truncate drops the frames from to onwards.
func (w *Window[T]) Truncate(to int) {
	if keep := max(to-w.from, 0); keep < len(w.items) {
		clear(w.items[keep:])
		w.items = w.items[:keep]
	}
}

// Forget drops the frames before from. If that is all of them, the window goes on at from.
func (w *Window[T]) Forget(from int) {
	if from > w.from {
		drop := min(from-w.from, len(w.items))
		clear(w.items[:drop])
		w.from, w.items = from, w.items[drop:]
	}
}

// Reset empties the window and moves it to from.
func (w *Window[T]) Reset(from int) { *w = Window[T]{from: from} }
