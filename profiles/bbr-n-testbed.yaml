# The testbed of Ahsan and Muhammad (doi:10.1371/journal.pone.0295576): a Wi-Fi 5 client with a QCA9377,
# an Archer C6 as access point, and a wired server. Nothing is emulated, so a spec for it has no `path`.
# Copy this file, and put in your own machines, network and addresses.
routes:
  main: [client, server]
machines:
  client:
    ssh: bbrlab-client
    interfaces: {server: wlan0}
    wifi: {ssid: bbrlab, passphrase_env: WIFI_PASSPHRASE, width: 80MHz, address: 192.168.0.20/24}
  server:
    ssh: bbrlab-server
    interfaces: {client: 192.168.0.10}
