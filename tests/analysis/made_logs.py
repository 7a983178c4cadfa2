"""Logs made up for tests, in the layout that the tools write."""

import json
from pathlib import Path

SAMPLES = Path(__file__).parent / "samples"

PING = """\
PING 10.0.0.2 (10.0.0.2) 56(84) bytes of data.
64 bytes from 10.0.0.2: icmp_seq=1 ttl=64 time=10.5 ms
64 bytes from 10.0.0.2: icmp_seq=2 ttl=64 time=20.5 ms
64 bytes from 10.0.0.2: icmp_seq=4 ttl=64 time=59.0 ms

--- 10.0.0.2 ping statistics ---
4 packets transmitted, 3 received, 25% packet loss, time 600ms
rtt min/avg/max/mdev = 10.500/30.000/59.000/20.9 ms
"""

SS = "".join(
    f"""\
{1700000000 + second}.0
State Recv-Q Send-Q Local Address:Port Peer Address:Port
ESTAB 0 0 [fd00::1]:40000 [fd00::2]:5201
\t cubic wscale:7,7 rto:204 rtt:1/0.5 mss:1428 cwnd:10 bytes_acked:160 minrtt:1
ESTAB 0 9000 [fd00::1]:40002 [fd00::2]:5201
\t ts sack bbr wscale:7,7 cwnd:{20 + second} rtt:40/2 bytes_acked:{1 + second * 1250000} \
retrans:0/{2 * second} bbr:(bw:10.5Mbps,mrtt:38,pacing_gain:1.25,cwnd_gain:2) \
pacing_rate 1.2e+04kbps/1Gbps minrtt:38
"""
    for second in range(4)
)


def iperf3(rates_mbps, cc="cubic", reverse=1):
    """A client's document with one interval a second. In reverse the client is the receiver."""
    rows = [
        {
            "socket": 5,
            "start": at,
            "end": at + 1,
            "seconds": 1,
            "bits_per_second": rate * 1e6,
            "omitted": False,
        }
        for at, rate in enumerate(rates_mbps)
    ]
    total = {"start": 0, "end": len(rows), "bits_per_second": sum(rates_mbps) / len(rows) * 1e6}
    return {
        "start": {"version": "iperf 3.9", "test_start": {"protocol": "TCP", "reverse": reverse}},
        "intervals": [{"streams": [row], "sum": row} for row in rows],
        "end": {"sum_sent": total, "sum_received": total, "sender_tcp_congestion": cc},
    }


def flent(version=4, title="bbr"):
    """10 Mbit/s from 1 s to 3 s. Pings take 10 ms while idle and 50 ms under load, and one is lost."""
    zero_s = 1_577_836_800
    times_s = [step / 2 for step in range(9)]
    raw = {
        "TCP upload": [{"t": zero_s + t, "dur": 0.5, "val": 10.0} for t in times_s if 1 < t <= 3],
        "Ping (ms) ICMP": [
            {"t": zero_s + t, "seq": seq, "val": 50.0 if 1 <= t <= 3 else 10.0}
            for seq, t in enumerate(times_s)
            if seq != 4
        ],
    }
    values = {name: {row["t"] - zero_s: row["val"] for row in rows} for name, rows in raw.items()}
    about = {"TCP upload": {"UNITS": "Mbits/s", "MEAN_VALUE": 10.0}, "Ping (ms) ICMP": {"UNITS": "ms"}}
    # Before version 3 the start is in local time.
    start = "2020-01-01T00:00:00.000000Z" if version > 2 else "2020-01-01T02:00:00"
    metadata = {"NAME": "tcp_1up", "TITLE": title, "T0": start, "STEP_SIZE": 0.5, "SERIES_META": about}
    document = {"metadata": metadata, "x_values": times_s}
    document["results"] = {name: [known.get(t) for t in times_s] for name, known in values.items()}
    if version == 1:
        for name, rows in raw.items():
            about[name]["RAW_VALUES"] = rows
        return json.dumps(document)
    return json.dumps(document | {"version": version, "raw_values": raw})


MANIFEST = """\
<?xml version="1.0" encoding="UTF-8"?>
<rspec xmlns="http://www.geni.net/resources/rspec/3" type="request"
       xmlns:emulab="http://www.protogeni.net/resources/rspec/ext/emulab/1">
  <node client_id="sender" component_manager_id="urn:site">
    <interface client_id="sender:eth1" mac_address="0A1B2C3D4E5F">
      <ip address="10.10.1.1" netmask="255.255.255.0"/>
    </interface>
    <services>
      <login hostname="pc1.example.org" port="22" username="first"/>
      <login hostname="pc1.example.org" port="2222" username="second"/>
    </services>
    <emulab:vnode hardware_type="d430"/><hardware_type name="pc"/><host ipv4="192.0.2.1"/>
  </node>
  <node client_id="switch"/>
  <link client_id="wire"><interface_ref client_id="sender:eth1"/></link>
</rspec>
"""
