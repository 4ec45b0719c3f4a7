#!/bin/sh
# Install whichever of the Debian packages that the tests need are missing.
set -eu

packages="gcc libc6-dev libfftw3-dev librtlsdr-dev libhackrf-dev libsoapysdr0.8 soapysdr0.8-module-rtlsdr
soapysdr0.8-module-hackrf gnuradio chromium fonts-dejavu-core mosquitto postgresql openssl"

missing=""
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q "ok installed" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

sudo=""
[ "$(id -u)" = 0 ] || sudo=sudo
echo "Installing:$missing"
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
