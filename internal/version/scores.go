package version

// Scores states how the usual scores are defined, for reports.
const Scores = "Scores are taken on root-sum-of-squares images, both divided by the reference's maximum. " +
	"PSNR has peak 1. SSIM uses a uniform 7×7 window, sample covariance, K1 0.01 and K2 0.03, " +
	"and leaves out a 3-pixel border. NMSE is the squared error over the reference's energy. " +
	"The k-space error is the norm of the complex error over that of the reference."

// FastMRIScores states how metrics.FastMRI's scores are defined, for reports.
const FastMRIScores = "Scores are taken on a whole volume of root-sum-of-squares images, as fastMRI's evaluation " +
	"takes them: cropped to the header's matrix and then to a square, with the reference " +
	"volume's maximum as the peak of PSNR and the range of SSIM. SSIM is the mean over slices. " +
	"NMSE is the squared error over the reference's energy."
