"""`calib app`: a page on which a study is written and run. It holds no science of its own."""
