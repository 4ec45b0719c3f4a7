from prometheus_client import Gauge

from tests.support import records


def test_metrics_give_the_latest_readings_and_leave_out_what_is_not_known(serve):
    extra = Gauge("hub_extra", "From elsewhere.", registry=None)
    served = serve(live=True, collectors=[extra])
    readings = (records.clear(42, margin_db=None), records.harmed())
    served.dashboard.handle(records.result(station='a"b\n', dtt=readings, alerts=(records.alert(),), overflows=3))
    found = served.metrics()
    assert found["guardband_channel_margin_db", "48"] == -13
    assert ("guardband_channel_margin_db", "42") not in found
    assert [found["guardband_channel_state", "48", state] for state in ("clear", "harmed")] == [0, 1]
    assert found["guardband_open_alerts", "dtt_threat"] == 1
    assert found["guardband_overflows_total",] == 3
    assert ("hub_extra",) in found
