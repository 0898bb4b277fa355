package fft

import (
	"sync"

	"example.com/kgr/internal/vec"
)

// pools holds a *sync.Pool of idle plans for each Grid.
var pools sync.Map

// Borrow returns a plan that nobody else uses until it is released. All the
// frames of a series so share a few plans, however many they are.
func Borrow(g Grid) *Plan {
	pool, known := pools.Load(g)
	if !known {
		pool, _ = pools.LoadOrStore(g, &sync.Pool{New: func() any { return New(g) }})
	}
	p := pool.(*sync.Pool).Get().(*Plan)
	p.pool = pool.(*sync.Pool)
	return p
}

// Release gives a borrowed plan back.
func (p *Plan) Release() { p.pool.Put(p) }

// Spare returns an array of the plan's grid, for its user to overwrite.
func (p *Plan) Spare() vec.Complex {
	if p.spare.Re == nil {
		p.spare = vec.MakeComplex(p.Len())
	}
	return p.spare
}
