package frontend

import "errors"

// ErrNoCentre is the error of a scan without a region to calibrate on.
var ErrNoCentre = errors.New("calibration needs a fully sampled centre of at least 8×8")

// ErrMask classifies the errors of a mask that is empty, or of another size than the scan.
var ErrMask = errors.New("unusable mask")

// ErrNotAFile is the error of a path that is no plain file.
var ErrNotAFile = errors.New("is a folder or device; name a file")
