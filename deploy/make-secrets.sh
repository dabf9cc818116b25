#!/usr/bin/env bash
# Makes what the replicated stack needs and nobody may commit: a private authority, a certificate for the stack's
# names, a database password and an empty tokens file. It never overwrites.
# Usage: deploy/make-secrets.sh [DIRECTORY]
set -euo pipefail
directory=${1:-$(dirname "$0")/secrets}

# Only its owner can enter the outer directory. The inner one is mounted, so the containers' users must read it.
mkdir -m 700 "$directory"
mkdir -m 755 "$directory/mounted"
cd "$directory"

names=IP:127.0.0.1,IP:127.0.0.2,DNS:localhost,DNS:proxy,DNS:postgres,DNS:cogen
new_key=(-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes)
openssl req -x509 "${new_key[@]}" -days 3650 -subj "/CN=Cogen authority" -keyout ca.key -out mounted/ca.pem 2>/dev/null
openssl req -x509 "${new_key[@]}" -days 825 -subj "/CN=cogen" -CA mounted/ca.pem -CAkey ca.key \
  -addext "basicConstraints=critical,CA:FALSE" -addext "extendedKeyUsage=serverAuth,clientAuth" \
  -addext "subjectAltName=$names" -keyout mounted/cogen.pem.key -out mounted/cogen.pem 2>/dev/null
echo "# Add tokens with: cogen token --tenant NAME --role read|write --file THIS_FILE" >mounted/tokens.toml
chmod 644 mounted/*

printf 'SECRETS_DIRECTORY=%s\nPOSTGRES_PASSWORD=%s\n' "$PWD/mounted" "$(openssl rand -hex 24)" >compose.env
echo "Made $PWD"
