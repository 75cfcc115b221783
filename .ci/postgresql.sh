# shellcheck shell=bash
# Source this to start a throw-away PostgreSQL server on 127.0.0.1 and export TRIPBENCH_TEST_POSTGRESQL.
# The server is stopped and deleted when the shell exits; an EXIT trap that was set earlier still runs.
# It does nothing if the variable is already set. Where no server can be installed, the tests that need one skip.

postgresql_programs() {
    local initdb
    initdb=$(printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
    [ -x "$initdb" ] || initdb=$(command -v initdb) || return 1
    dirname "$initdb"
}

postgresql_install() {
    local as_root=()
    command -v apt-get >/dev/null || return 1
    [ "$(id -u)" = 0 ] || as_root=(sudo -n)
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends postgresql >/dev/null
}

# PostgreSQL refuses to run as root, and its own user may not be allowed into the working folder.
postgresql_run() (
    cd "$postgresql_home" || exit
    if [ "$(id -u)" = 0 ]; then
        runuser -u postgres -- "$postgresql_bin/$1" "${@:2}"
    else
        "$postgresql_bin/$1" "${@:2}"
    fi
)

postgresql_stop() {
    postgresql_run pg_ctl stop --pgdata data --mode immediate --silent || true
    rm -rf "$postgresql_home"
}

postgresql_start() {
    local password port earlier
    postgresql_home=$(mktemp -d /tmp/tripbench-postgresql.XXXXXX) || return
    eval "earlier=($(trap -p EXIT))"
    # shellcheck disable=SC2064 # The earlier trap's text is wanted now.
    trap "${earlier[2]:-:}"$'\n'postgresql_stop EXIT

    # A real password, so that the tests can show that it is never printed.
    password=$(python3 -c 'import secrets; print(secrets.token_hex(12))') || return
    port=$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
    printf '%s\n' "$password" >"$postgresql_home/password"
    [ "$(id -u)" != 0 ] || chown -R postgres "$postgresql_home" || return
    postgresql_run initdb --pgdata data --username tripbench --pwfile password --auth scram-sha-256 \
        --encoding UTF8 --locale C --no-sync >/dev/null || return
    if ! postgresql_run pg_ctl start --pgdata data --log log --wait --silent \
        --options "-c listen_addresses=127.0.0.1 -c port=$port -c unix_socket_directories= -c fsync=off"; then
        cat "$postgresql_home/log" >&2
        return 1
    fi
    export TRIPBENCH_TEST_POSTGRESQL="postgresql://tripbench:$password@127.0.0.1:$port/postgres"
}

if [ -z "${TRIPBENCH_TEST_POSTGRESQL:-}" ]; then
    if postgresql_bin=$(postgresql_programs) || { postgresql_install && postgresql_bin=$(postgresql_programs); }; then
        postgresql_start
    else
        echo "PostgreSQL could not be installed, so the tests that need it will be skipped." >&2
    fi
fi
