from srgm_bayes.cli import main

main()
