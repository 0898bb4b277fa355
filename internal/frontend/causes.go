package frontend

import "errors"

// ErrNoCentre is the error of a scan without a region to calibrate on.
var ErrNoCentre = errors.New("calibration needs a fully sampled centre of at least 8×8")

// ErrMask classifies the errors of a mask that is empty, or of another size than the scan.
var ErrMask = errors.New("unusable mask")

// ErrNotAFile is the error of a path that is no plain file.
var ErrNotAFile = errors.New("is a folder or device; name a file")

// ErrOffGrid is the error of a non-Cartesian scan where one on the grid is needed.
var ErrOffGrid = errors.New("is a non-Cartesian scan, which has no k-space on a grid until it is reconstructed")
