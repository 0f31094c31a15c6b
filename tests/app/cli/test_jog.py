from instrument_bench import RulerBench, command

from rhoscope.simulated_instruments import Simulator


def test_jog_origin_limits_and_alarm():
    with Simulator(RulerBench(), instant=True) as simulator:

        def jog(flags):
            return command("jog", simulator.positioner_resource, *flags.split()).output

        assert jog("--x 10mm --y -2mm") == "x = 10.000 mm, y = -2.000 mm, z = 0.000 mm\n"
        assert jog("--x 5mm").startswith("x = 15.000 mm, y = -2.000 mm")
        assert jog("--to --x 4mm").startswith("x = 4.000 mm, y = -2.000 mm")
        assert jog("--set-origin").startswith("x = 0.000 mm, y = 0.000 mm")
        assert "soft limits" in jog("--x 30mm --limit x=0:20mm")
        assert "bare number is in metres" in jog("--x 10")
        assert "homing is not enabled" in jog("--home")
        simulator.inject("alarm")
        assert "unlock it" in jog("--x 1mm")
        assert jog("--unlock --set-origin").startswith("x = 0.000 mm")
