# A client behind a 4G modem, and a wired server. Copy this file, and put in your own machines and address.
routes:
  main: [client, server]
machines:
  client: {ssh: bbrlab-client}
  server: {ssh: bbrlab-server, interfaces: {client: 192.0.2.1}}
