package holdout

// settings holds every number of the package that changes a result.
// Lengths are in samples, and radii as in kspace.Bands.
var settings = struct {
	// fewest is the least number of samples that is worth hiding.
	fewest int
	// fewestOutside is the least number to choose from.
	// With fewer, only the part of the centre that calibrates is spared.
	fewestOutside int
	// peak is the reach around the k-space centre that is spared even where no centre is fully sampled.
	peak int
	// shuffle is the radius within which pieces come in random order. Else a regular mask would lose a regular part.
	shuffle float64

	// longestRun is that of a piece of a line, far longer than the coils and the image tie samples together.
	// A short line is cut into runsInLine.
	longestRun, runsInLine int
	// widest is the side of the largest square piece.
	widest int
	// A square is wide enough if, with trialShare hidden, that leaves hidden samples this share
	// of the missing ones' distance from a known one.
	trialShare, enough float64
	// remoteRings is the number of rings in which that is judged, in the inner half of k-space, where the signal is.
	remoteRings int
	// fewestLines is the number of lines that show an even spacing.
	fewestLines int

	// Off the grid, pieces have offGridCell positions a side, and lie over offGridCentre from the centre.
	offGridCell, offGridCentre float64

	// ringEdges are the outer radii of the rings in which errors are carried over to the missing samples.
	// They are closest at the centre, where the energy falls fastest.
	ringEdges []float64
	// mustGain is the least gain, in the logarithm of the distance, for a fold to take larger pieces and so fewer.
	mustGain float64
	// reach is that of the blur that gives a result's strength, and steepest the highest power of the distance.
	reach    int
	steepest float64
}{
	fewest: 8, fewestOutside: 256, peak: 3, shuffle: 0.02,
	longestRun: 32, runsInLine: 4, widest: 8, trialShare: 0.1, enough: 0.9, remoteRings: 4, fewestLines: 4,
	offGridCell: 3, offGridCentre: 14,
	ringEdges: []float64{0.06, 0.125, 0.19, 0.25, 0.34, 0.44, 0.56, 0.69, 0.81, 1},
	mustGain:  0.05, reach: 3, steepest: 3,
}
