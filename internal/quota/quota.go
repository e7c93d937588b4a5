// Package quota bounds how much each caller has under way, so that no one of them can starve the others.
package quota

import "sync"

// PerKey is safe for concurrent use. It keeps nothing for a key that holds nothing.
type PerKey[K comparable] struct {
	limit int

	mu   sync.Mutex
	held map[K]int
}

// New returns a quota of limit places for each key.
func New[K comparable](limit int) *PerKey[K] { return &PerKey[K]{limit: limit, held: map[K]int{}} }

// Take reports whether key had a free place, which the caller must then Release.
func (q *PerKey[K]) Take(key K) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.held[key] == q.limit {
		return false
	}
	q.held[key]++
	return true
}

// Release frees a place.
func (q *PerKey[K]) Release(key K) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.held[key]--; q.held[key] == 0 {
		delete(q.held, key)
	}
}
