; The vip interfaces belong to the PGW function, the eth ones to the SGW (A.3.6).
topoff.vip1.gw01.nodes IN A 192.0.2.113
    IN A 192.0.2.114
    IN AAAA 2001:db8:0:c::
    IN AAAA 2001:db8:0:d::
topoff.vip2.gw01.nodes IN A 192.0.2.143
    IN A 192.0.2.144
    IN AAAA 2001:db8:0:2a::
    IN AAAA 2001:db8:0:2b::
topoff.eth1.gw01.nodes IN A 192.0.2.129
    IN A 192.0.2.130
    IN AAAA 2001:db8:0:1c::
    IN AAAA 2001:db8:0:1d::
topoff.eth4.gw01.nodes IN A 192.0.2.131
    IN A 192.0.2.132
    IN AAAA 2001:db8:0:1e::
    IN AAAA 2001:db8:0:1f::
topoff.eth9.gw01.nodes IN A 192.0.2.133
    IN A 192.0.2.134
    IN AAAA 2001:db8:0:20::
    IN AAAA 2001:db8:0:21::
topoff.vip1.gw21.nodes IN A 192.0.2.115
    IN A 192.0.2.116
    IN AAAA 2001:db8:0:e::
    IN AAAA 2001:db8:0:f::
topoff.vip2.gw21.nodes IN A 192.0.2.135
    IN A 192.0.2.136
    IN AAAA 2001:db8:0:22::
    IN AAAA 2001:db8:0:23::
topoff.eth1.gw21.nodes IN A 192.0.2.137
    IN A 192.0.2.138
    IN AAAA 2001:db8:0:24::
    IN AAAA 2001:db8:0:25::
topoff.eth4.gw21.nodes IN A 192.0.2.139
    IN A 192.0.2.140
    IN AAAA 2001:db8:0:26::
    IN AAAA 2001:db8:0:27::
topoff.eth9.gw21.nodes IN A 192.0.2.141
    IN A 192.0.2.142
    IN AAAA 2001:db8:0:28::
    IN AAAA 2001:db8:0:29::
