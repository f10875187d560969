"""The frames that a device sends: their types, and the codec between them and bytes."""

from ambler.frames.codec import BAUD as BAUD
from ambler.frames.codec import VERSION as VERSION
from ambler.frames.codec import Decoder as Decoder
from ambler.frames.codec import decode as decode
from ambler.frames.codec import encode as encode
from ambler.frames.files import frames_file as frames_file
from ambler.frames.files import holds_frames as holds_frames
from ambler.frames.files import read_frames as read_frames
from ambler.frames.kinds import ACCEL_COUNTS_PER_G as ACCEL_COUNTS_PER_G
from ambler.frames.kinds import COUNTS_PER_UNIT as COUNTS_PER_UNIT
from ambler.frames.kinds import GYRO_COUNTS_PER_RAD_S as GYRO_COUNTS_PER_RAD_S
from ambler.frames.kinds import LONGEST_STEP_US as LONGEST_STEP_US
from ambler.frames.kinds import MAG_COUNTS_PER_UT as MAG_COUNTS_PER_UT
from ambler.frames.kinds import PERIOD_US as PERIOD_US
from ambler.frames.kinds import QUATERNION_ONE as QUATERNION_ONE
from ambler.frames.kinds import RATE_HZ as RATE_HZ
from ambler.frames.kinds import Activity as Activity
from ambler.frames.kinds import CardState as CardState
from ambler.frames.kinds import Frame as Frame
from ambler.frames.kinds import Mark as Mark
from ambler.frames.kinds import Reply as Reply
from ambler.frames.kinds import Samples as Samples
from ambler.frames.kinds import SensorState as SensorState
from ambler.frames.kinds import Status as Status
from ambler.frames.kinds import Tally as Tally
from ambler.frames.kinds import WifiState as WifiState
