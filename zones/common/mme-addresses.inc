; eth1 carries S10 and eth3 carries S11 (A.3.4).
topoff.eth1.mmec01.mmegi8001.mme IN A 192.0.2.11
    IN A 192.0.2.12
    IN AAAA 2001:db8::
    IN AAAA 2001:db8:0:1::
topoff.eth3.mmec01.mmegi8001.mme IN A 192.0.2.13
    IN A 192.0.2.14
    IN AAAA 2001:db8:0:2::
    IN AAAA 2001:db8:0:3::
topoff.eth1.mmec02.mmegi8001.mme IN A 192.0.2.17
    IN A 192.0.2.18
    IN AAAA 2001:db8:0:6::
    IN AAAA 2001:db8:0:7::
topoff.eth3.mmec02.mmegi8001.mme IN A 192.0.2.19
    IN A 192.0.2.110
    IN AAAA 2001:db8:0:8::
    IN AAAA 2001:db8:0:9::
