// Package ismrmrd reads the header and the readouts of an ISMRMRD file.
package ismrmrd

import (
	"encoding/xml"
	"io"
	"strings"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// Space is a matrix and its field of view in millimetres. X is the readout.
type Space struct {
	X    int     `xml:"matrixSize>x"`
	Y    int     `xml:"matrixSize>y"`
	Z    int     `xml:"matrixSize>z"`
	FovX float64 `xml:"fieldOfView_mm>x"`
	FovY float64 `xml:"fieldOfView_mm>y"`
	FovZ float64 `xml:"fieldOfView_mm>z"`
}

// Bands describes a multiband scan.
type Bands struct {
	Factor      int       `xml:"multiband_factor"`
	Spacings    []float64 `xml:"spacing>dZ"`
	DeltaKz     float64   `xml:"deltaKz"`
	Calibration string    `xml:"calibration"`
	// Encoding is the one that holds the single-band reference.
	Encoding uint64 `xml:"calibration_encoding"`
}

// Readouts returns what sorting needs of it.
func (b Bands) Readouts() readouts.Multiband {
	m := readouts.Multiband{Factor: b.Factor, Step: b.DeltaKz}
	if len(b.Spacings) > 0 {
		m.Spacing = b.Spacings[0]
	}
	return m
}

// Header is the first encoding of the XML header, which fastMRI files carry too.
type Header struct {
	Encoded         Space  `xml:"encodedSpace"`
	Recon           Space  `xml:"reconSpace"`
	Trajectory      string `xml:"trajectory"`
	CentreLine      int    `xml:"encodingLimits>kspace_encoding_step_1>center"`
	LastLine        int    `xml:"encodingLimits>kspace_encoding_step_1>maximum"`
	CalibrationMode string `xml:"parallelImaging>calibrationMode"`
	CentrePartition int    `xml:"encodingLimits>kspace_encoding_step_2>center"`
	Multiband       Bands  `xml:"parallelImaging>multiband"`
	// EchoTimes and InversionTimes are the sequence's, in milliseconds.
	EchoTimes, InversionTimes []float64 `xml:"-"`
	// NoiseBandwidth is the receiver's, as a share of the sampling rate; zero if unknown.
	NoiseBandwidth float64 `xml:"-"`
}

// ParseHeader reads the XML header.
func ParseHeader(text string) (Header, error) {
	var root struct {
		Encodings []Header `xml:"encoding"`
		Bandwidth float64  `xml:"acquisitionSystemInformation>relativeReceiverNoiseBandwidth"`

		EchoTimes      []float64 `xml:"sequenceParameters>TE"`
		InversionTimes []float64 `xml:"sequenceParameters>TI"`
	}
	d := xml.NewDecoder(strings.NewReader(text))
	// The fields read are ASCII, whatever encoding the header declares.
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := d.Decode(&root); err != nil || len(root.Encodings) == 0 {
		return Header{}, ndfile.Malformed("its XML header is damaged or has no encoding")
	}
	h := root.Encodings[0]
	h.EchoTimes, h.InversionTimes = root.EchoTimes, root.InversionTimes
	if root.Bandwidth > 0 {
		h.NoiseBandwidth = root.Bandwidth
	}
	return h, nil
}

// check refuses the scans that would be read wrongly.
func (h Header) check() error {
	switch {
	case strings.TrimSpace(h.Trajectory) == "epi":
		return readouts.ErrEPI
	case h.Multiband.Factor > 1 && strings.TrimSpace(h.Multiband.Calibration) == "full3D":
		return ndfile.Unsupported("is a multiband scan with a 3-D reference, and KGR needs one for each slice; " +
			"transform the reference along kz, and save it as separable2D")
	}
	return nil
}

func (h Header) cartesian() bool {
	trajectory := strings.TrimSpace(h.Trajectory)
	return trajectory == "cartesian" || trajectory == ""
}

// Oversampled reports whether the readout covers twice the field of view wanted.
func (h Header) Oversampled() bool {
	return h.Recon.FovX > 0 && h.Encoded.FovX > 1.9*h.Recon.FovX || h.Recon.FovX == 0 && h.Encoded.X == 2*h.Recon.X && h.Recon.X > 0
}

// Voxel returns the sides along x, y and z of a matrix of x × y encoded samples.
func (h Header) Voxel(x, y int) [3]float64 {
	thickness := h.Encoded.FovZ / float64(max(1, h.Encoded.Z))
	if h.Encoded.Z <= 1 && h.Recon.FovZ > 0 { // the encoded space may count oversampling
		thickness = h.Recon.FovZ / float64(max(1, h.Recon.Z))
	}
	return [3]float64{h.Encoded.FovX / float64(x), h.Encoded.FovY / float64(y), thickness}
}
