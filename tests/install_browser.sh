#!/bin/sh
# The report's test needs a browser: one on PATH, Debian's if we are root, else Playwright's own.
set -e
for name in chromium chromium-browser google-chrome; do
    command -v "$name" > /dev/null && exit 0
done
if [ "$(id -u)" = 0 ] && command -v apt-get > /dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium > /dev/null
else
    .venv/bin/playwright install chromium
fi
