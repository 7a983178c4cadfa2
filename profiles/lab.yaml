# `dumbbell` on four machines. The SSH names are for ~/.ssh/config to resolve; or copy this file and edit it.
routes:
  main: [client, left, right, server]
bottlenecks:
  - {up: [left, right], down: [right, left]}
delays:
  - {up: [right, server], down: [left, client]}
machines:
  client: {ssh: bbrlab-client, interfaces: {left: 10.10.1.1}}
  left: {ssh: bbrlab-left, interfaces: {client: 10.10.1.2, right: 10.10.2.1}}
  right: {ssh: bbrlab-right, interfaces: {left: 10.10.2.2, server: 10.10.3.1}}
  server: {ssh: bbrlab-server, interfaces: {right: 10.10.3.2}}
