% The inverse of the covariance, after adding a share of the mean variance to its diagonal.
% Usage: octave-cli ridge.m SIGNALS MATRIX RIDGE
words = argv();
C = cov(dlmread(words{1}, ","));
ridge = str2double(words{3}) * mean(diag(C));
dlmwrite(words{2}, inv(C + ridge * eye(rows(C))), "precision", "%.17g");
