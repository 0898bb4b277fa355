package linop

import (
	"sync"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// fuse gives an operator its form, which may be nil, and the faster functions that the kernels have for that.
func fuse[In, Out kspace.Array](a Operator[In, Out], form *sense.Form) Operator[In, Out] {
	if a.form = form; form == nil {
		return a
	}
	frame := form.Frames[0]
	if !form.Encodes() {
		a.normal = convolving[In](frame)
		return a
	}
	a.normal = encodingTwice[In](form)
	if _, measures := any(a.out).(kspace.Measurement); !measures || frame.Weights != nil || form.Basis != nil {
		return a
	}
	maps := frame.Maps
	a.forward = func(x In) Out {
		y := kspace.ZerosLike(a.out)
		maps.Measure(any(y).(kspace.Measurement), frame.Stage, load(maps.Grid, len(maps.Sets), x.Values()))
		return y
	}
	a.adjoint = func(y Out) In {
		x := kspace.ZerosLike(a.in)
		collect(x.Values(), maps, frame.Stage.Images(any(y).(kspace.Measurement), nil))
		return x
	}
	return a
}

// convolving returns the normal form of a frame without maps, which acts on each coil's image alone.
func convolving[T kspace.Array](frame sense.Frame) func(T) T {
	convolution, g := sync.OnceValue(frame.Convolution), frame.Stage.Grid
	return func(x T) T {
		out, coils, convolve := kspace.ZerosLike(x), load(g, x.Shape()[0], x.Values()), convolution()
		par.For(len(coils), func(_, c int) { convolve(fft.Into(coils[c]), fft.From(coils[c])) })
		sense.Get(g, out.Values(), coils)
		return out
	}
}

// encodingTwice returns the normal form of a form that encodes.
func encodingTwice[T kspace.Array](form *sense.Form) func(T) T {
	var (
		busy    sync.Mutex
		normal  *sense.Normal
		in, out []vec.Complex
	)
	g := form.Frames[0].Maps.Grid
	return func(x T) T {
		busy.Lock()
		defer busy.Unlock()
		if normal == nil {
			normal = sense.NewNormal(form)
			in, out = vec.MakeMany(form.Planes(), g.Len()), vec.MakeMany(form.Planes(), g.Len())
		}
		result := kspace.ZerosLike(x)
		sense.Put(g, in, x.Values())
		normal.Apply(out, in, par.For)
		sense.Get(g, result.Values(), out)
		return result
	}
}

// load lays the first count images out for the kernels.
func load(g fft.Grid, count int, images []complex64) []vec.Complex {
	planes := vec.MakeMany(count, g.Len())
	sense.Put(g, planes, images)
	return planes
}

// collect writes Sᴴ·coils to an image's values. The kernels drop a second set of zeros, whose image then stays black.
func collect(dst []complex64, maps *sense.Maps, coils []vec.Complex) {
	images := vec.MakeMany(len(maps.Sets), maps.Len())
	maps.Collect(images, coils)
	sense.Get(maps.Grid, dst, images)
}
