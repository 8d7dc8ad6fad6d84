# start.mjs names the upstream, since the app takes whichever port is free.
# `wardkeep init` writes a file that explains every setting.

# At info, each request is logged, and the set-up link would soon scroll away.
logLevel: warn

gate:
  rules: # The first match decides, and no match denies.
    - { path: /**, allow: signed-in }
