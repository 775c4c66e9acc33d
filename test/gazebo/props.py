"""Things on the floor that no map shows, as SDF models."""

from xstar_ros.formats.sdf_robot import solid

BOX_SIDE = 0.5
PERSON_RADIUS = 0.2


def box(x, y):
    return _prop("box", x, y, 0.4, f"<box><size>{BOX_SIDE} {BOX_SIDE} 0.4</size></box>")


def person(x, y):
    shape = f"<cylinder><radius>{PERSON_RADIUS}</radius><length>1.2</length></cylinder>"
    return _prop("person", x, y, 1.2, shape)


def _prop(name, x, y, height, shape):
    return f"""<model name="{name}">
      <static>true</static>
      <pose>{x} {y} 0 0 0 0</pose>
      <link name="link">{solid(name, f"0 0 {height / 2}", shape, "0.8 0.3 0.1")}</link>
    </model>"""
