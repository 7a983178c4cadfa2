// One BBR flow over one bottleneck in ns-3, for benchmarks/speed.py. Prints the goodput in Mbit/s.
// Usage: ns3_path RATE_BPS RTT_S DURATION_S

#include <cstdio>
#include <cstdlib>

#include <ns3/bulk-send-helper.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/packet-sink-helper.h>
#include <ns3/packet-sink.h>
#include <ns3/point-to-point-helper.h>

using namespace ns3;

int main(int argc, char **argv)
{
    if (argc != 4)
        return 2;
    const double rate_bps = atof(argv[1]), rtt_s = atof(argv[2]), duration_s = atof(argv[3]);
    const uint32_t buffer_packets = 2 * rate_bps * rtt_s / 8 / 1514;

    Config::SetDefault("ns3::TcpL4Protocol::SocketType", StringValue("ns3::TcpBbr"));
    Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1448));
    Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(3 * buffer_packets * 1514));
    Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(3 * buffer_packets * 1514));

    NodeContainer nodes(3);
    InternetStackHelper().Install(nodes);
    PointToPointHelper access, bottleneck;
    access.SetDeviceAttribute("DataRate", StringValue("100Gbps"));
    // A full frame has 1502 bytes here, and 1514 on Ethernet.
    bottleneck.SetDeviceAttribute("DataRate", DataRateValue(DataRate(rate_bps * 1502 / 1514)));
    bottleneck.SetChannelAttribute("Delay", TimeValue(Seconds(rtt_s / 2)));
    bottleneck.SetQueue("ns3::DropTailQueue", "MaxSize", QueueSizeValue(QueueSize(PACKETS, buffer_packets)));
    bottleneck.DisableFlowControl();

    Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
    addresses.Assign(access.Install(nodes.Get(0), nodes.Get(1)));
    addresses.NewNetwork();
    const InetSocketAddress server(addresses.Assign(bottleneck.Install(nodes.Get(1), nodes.Get(2))).GetAddress(1), 5001);
    Ipv4GlobalRoutingHelper::PopulateRoutingTables();

    BulkSendHelper sender("ns3::TcpSocketFactory", server);
    sender.SetAttribute("SendSize", UintegerValue(1448));
    sender.Install(nodes.Get(0));
    const auto sink = PacketSinkHelper("ns3::TcpSocketFactory", server).Install(nodes.Get(2)).Get(0);

    Simulator::Stop(Seconds(duration_s));
    Simulator::Run();
    printf("%f\n", DynamicCast<PacketSink>(sink)->GetTotalRx() * 8 / duration_s / 1e6);
    Simulator::Destroy();
}
