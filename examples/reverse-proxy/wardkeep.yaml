publicUrl: https://auth.example.com
trustedProxies: [127.0.0.1]
gate:
  origins: [https://app.example.com, https://wiki.example.com]
  cookieDomain: example.com
  jwt: true
  rules:
    - { path: /**, hosts: [wiki.example.com], methods: [GET], allow: anyone }
    - { path: /payouts/**, allow: signed-in, stepUp: true }
    - { path: /**, allow: signed-in }
