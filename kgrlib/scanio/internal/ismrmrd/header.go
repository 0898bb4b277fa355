// Package ismrmrd reads the header and the readouts of an ISMRMRD file.
package ismrmrd

import (
	"encoding/xml"
	"fmt"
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

// Header is the first encoding of the XML header, which fastMRI files carry too.
type Header struct {
	Encoded         Space  `xml:"encodedSpace"`
	Recon           Space  `xml:"reconSpace"`
	Trajectory      string `xml:"trajectory"`
	CentreLine      int    `xml:"encodingLimits>kspace_encoding_step_1>center"`
	LastLine        int    `xml:"encodingLimits>kspace_encoding_step_1>maximum"`
	CalibrationMode string `xml:"parallelImaging>calibrationMode"`
	CentrePartition int    `xml:"encodingLimits>kspace_encoding_step_2>center"`
	Multiband       int    `xml:"parallelImaging>multiband>multiband_factor"`
	// NoiseBandwidth is the receiver's, as a share of the sampling rate; zero if unknown.
	NoiseBandwidth float64 `xml:"-"`
}

// ParseHeader reads the XML header.
func ParseHeader(text string) (Header, error) {
	var root struct {
		Encodings []Header `xml:"encoding"`
		Bandwidth float64  `xml:"acquisitionSystemInformation>relativeReceiverNoiseBandwidth"`
	}
	d := xml.NewDecoder(strings.NewReader(text))
	// The fields read are ASCII, whatever encoding the header declares.
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := d.Decode(&root); err != nil || len(root.Encodings) == 0 {
		return Header{}, ndfile.Malformed("its XML header is damaged or has no encoding")
	}
	h := root.Encodings[0]
	if root.Bandwidth > 0 {
		h.NoiseBandwidth = root.Bandwidth
	}
	return h, nil
}

// check refuses the scans that would be read wrongly.
func (h Header) check() error {
	switch trajectory := strings.TrimSpace(h.Trajectory); {
	case trajectory == "epi":
		return readouts.ErrEPI
	case trajectory != "cartesian" && trajectory != "":
		return readouts.OffGrid(fmt.Sprintf("has a %.20q trajectory", trajectory))
	case h.Multiband > 1:
		return readouts.ErrMultiband
	}
	return nil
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
