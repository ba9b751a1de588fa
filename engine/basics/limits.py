"""Sizes beyond which input is refused before anything is allocated for it."""

MAX_PLACES = 20_000
MAX_ARRIVALS = 20_000
#: The places in a matrix of travel times that is computed from roads or read from a file. Only a
#: file in the square layout may have more, up to `MAX_PLACES`.
MAX_MATRIX_PLACES = 5_000
#: The size of a file of travel times on disk. The export of the largest network fits in it.
MAX_MATRIX_MB = 4000
#: The rows of a table of trips that is not plain text, and so is held in memory whole.
MAX_TRIP_ROWS = 4_000_000
#: Homes times the lockers that each can reach.
MAX_REACHABLE_PAIRS = 25_000_000
MAX_PICKUP_DAYS = 30
MAX_SEGMENTS = 4
MAX_SWEEP_CELLS = 10_000
MAX_LOG_ROWS = 2_000_000
MAX_PARCEL_ROWS = 5_000_000
MAX_PARCEL_LOG_MB = 1000
#: The points and the links of the roads that an extract has around a network.
MAX_ROAD_POINTS = 5_000_000
MAX_ROAD_LINKS = 1_000_000
#: The rows of a list of places. An export of orders has many rows for each home.
MAX_PLACE_ROWS = 500_000
#: The districts in a file, and those among them that hold a place of the network.
MAX_DISTRICT_ROWS = 50_000
MAX_DISTRICTS = 2000
MAX_DISTRICT_VERTICES = 5_000_000
#: The crossings between the edges of outlines that must be mended or joined.
MAX_DISTRICT_CROSSINGS = 10_000
MAX_COLUMNS = 1000
MAX_CELLS = 30_000_000
MAX_UPLOAD_MB = 200
MAX_UNPACKED_MB = 500

#: The sizes of parcels and of compartments. Other code gives a size as its index in this tuple.
SIZES = ("small", "medium", "large")
#: The most utility by which one locker can be liked more or less than the others.
MAX_APPEAL = 20

#: Stands for an unlimited number of compartments or orders.
NO_LIMIT = 2**31 - 1
