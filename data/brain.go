package data

import (
	_ "embed"
	"encoding/binary"
	"math"

	"example.com/kgr/kgrlib/kspace"
)

//go:embed gre16/kspace.bin
var brain string

// BrainNotice gives the origin of Brain, and its MIT licence.
//
//go:embed gre16/NOTICE
var BrainNotice string

// Brain returns a real, fully sampled brain: 16 coils, 128×128, by the Pulseq authors.
func Brain() *kspace.Scan {
	const coils, side, sampleBytes = 16, 128, 8
	part := func(at int) float32 {
		return math.Float32frombits(binary.LittleEndian.Uint32([]byte(brain[at : at+4])))
	}
	scan := kspace.New(coils, side, side)
	for i := range scan.Data {
		scan.Data[i] = complex(part(sampleBytes*i), part(sampleBytes*i+sampleBytes/2))
	}
	return scan
}
