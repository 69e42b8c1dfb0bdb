# Write a certificate for each solve, and check it without the solver: docs/certificates.md.
# It adds to any other overlay: --configfile config/quick.yaml config/certified.yaml
certify: true
