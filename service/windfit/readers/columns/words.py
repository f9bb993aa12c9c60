"""The words and codes of column names, in lower case and without accents."""

_ROLES = {
    "speed": "speed speeds spd spds wspd wspeed wsp ws wdsp wsavg velocity vel veloc anem anemo "
    "anemometer wv wg ff vhor hws geschwindigkeit geschw vitesse vit velocidad velocidade "
    "snelheid vviento sfcwind",
    "wind": "wind winds wnd vent viento vento ventos",
    "direction": "direction dir wdir wd dd drct vane richtung wr direccion direcao direccao "
    "richting rumbo girouette veleta",
    "temperature": "temperature temp tmp tair ta tt temperatur temperatura drybulb bulb bulbo atmp",
    "pressure": "pressure pres press prs baro barometer barometric bp druck pression presion "
    "pressao patm pre",
    "gust": "gust gusts gst max maximum maximal maximale maxima maximo peak pk boe boen boee "
    "spitze spitzen rafale rafales racha rachas rafaga rafagas rajada rajadas highest hi high "
    "fastest",
    "deviation": "sd std stdev stddev stdv dev deviation sigma sig dispersion abweichung stabw "
    "standardabweichung ecart desviacion desv desvio",
    "mean": "mean avg ave average averaged av mittel mittlere mittelwert moyenne moyen moy media "
    "medio med promedio prom",
    "east": "u ugrd uwnd uas eastward zonal ux",
    "north": "v vgrd vwnd vas northward meridional uy",
    "filler": "at in of the de du del do da a au la en bei hohe height hauteur altura agl above "
    "ground horizontal horiz hor horaria hourly standard type padrao estandar tipica air luft "
    "aire ar ambient amb outdoor outside ext external exterior aussen surface station estacao "
    "estacion atmospheric atmosferica dry seco ao nivel component comp scalar wvc wvt smp val "
    "value wert met analog true wtc",
    # Each of these makes a column something other than the wind or the air it moves in.
    "other": "min minimum minimal minimale minima minimo lowest low lull vertical vert vertikal "
    "verticale upward z rotor generator gen genrpm rpm shaft gear gearbox blade tip pitch yaw "
    "drehzahl fan pump motor turbulence turbulenz turbulencia turb ti intensity chill flag flags "
    "qc qa qual quality qualitat qualite calidad qualidade status source uncert uncertainty "
    "error err code availability avail count counts samples packets wave waves swell current "
    "currents water ship boat vessel sound range shear veer ratio power energy run time date "
    "hour heure hora zeit dew sea sealevel msl soil wet vapor vapour cnr variance var cov diff "
    "difference offset slope friction ustar weibull frequency percent cut rated setpoint limit "
    "relative rel attributes indicator ind id bearing longterm term density sector "
    "rain precipitation humidity rh radiation voltage battery wpd radial factor freq q",
}
ROLES = {word: role for role, words in _ROLES.items() for word in words.split()}

# A number after one of these counts sensors; it is no height.
NUMBERED = frozenset(["anem", "anemo", "anemometer", "vane", "analog", "station"])

# Whole names, each with what it stands for.
CODES = {
    "sknt": "mean wind speed knots",
    "sped": "wind speed mph",
    "tmpf": "temperature °F",
    "tmpc": "temperature °C",
    "si10": "wind speed 10m m/s",
    "i10fg": "wind gust 10m m/s",
    "fg10": "wind gust 10m m/s",
    "t2m": "temperature 2m",
    "t10m": "temperature 10m",
    "p2m": "pressure 2m",
    "ps": "pressure",
    "sp": "pressure",
    "f": "wind speed",
    "fxi": "wind gust",
    "fxy": "wind gust",
    "awnd": "wind speed",
    "wspdmph": "wind speed mph",
    "windspeedi": "wind speed mph",
    "wspdi": "wind speed mph",
    "wspdm": "wind speed km/h",
    "windspeedmiles": "wind speed mph",
    "wmet_horwdspd": "wind speed m/s",  # IEC 61400-25
    "wmet_horwddir": "wind direction",
    "wmet_envtmp": "temperature",
}

# Codes that mean something only in one service's files, told by names in the header:
# all those that a space joins, in any one of the sets that a bar divides.
DIALECTS: dict[str, dict[str, str]] = {
    "stn yyyymmdd|stn fh|stn fg|fh ff|fh fx|ddvec": {  # KNMI
        "fh": "mean wind speed 0.1 m/s",
        "fg": "mean wind speed 0.1 m/s",
        "ff": "wind speed 0.1 m/s",
        "fx": "wind gust 0.1 m/s",
        "fxx": "wind gust 0.1 m/s",
        "ddvec": "wind direction",
        "t": "temperature 0.1 °C",
        "tg": "temperature 0.1 °C",
        **dict.fromkeys(["p", "pg", "u", "fhvec", "fhx", "fhn", "t10", "t10n", "tx"], "code"),
    },
    "mess_datum": {  # Deutscher Wetterdienst
        **dict.fromkeys(["f", "ff", "ff_10", "fm"], "wind speed m/s"),
        **dict.fromkeys(["fx", "fx_10", "fx_911"], "wind gust m/s"),
        **dict.fromkeys(["d", "dd", "dd_10"], "wind direction"),
        **dict.fromkeys(["tmk", "tt_tu", "tt_10"], "temperature °C"),
        **dict.fromkeys(["pm", "p0", "pp_10"], "pressure hPa"),
    },
    "num_poste": {  # Météo-France
        **dict.fromkeys(["ff", "ffm"], "wind speed 10m m/s"),
        **dict.fromkeys(["ff2", "ff2m"], "wind speed 2m m/s"),
        **dict.fromkeys(["fxi", "fxy"], "wind gust 10m m/s"),
        **dict.fromkeys(["u", "dir"], "code"),
        "t": "temperature °C",
        "pstat": "pressure hPa",
    },
    "sknt": dict.fromkeys(["gust", "peak_wind_gust"], "wind gust knots"),  # Iowa Mesonet
    "mxspd": {  # NOAA Global Summary of the Day
        "wdsp": "wind speed knots",
        **dict.fromkeys(["mxspd", "gust"], "wind gust knots"),
        "temp": "temperature °F",
        "max": "code",
    },
    "wnd_speed_(0.1_m/s)": {"tmp": "code"},  # NOAA Global Hourly packs a flag into the number
    "wddir wdsp|ddhm wdsp": {  # Met Éireann
        "wdsp": "mean wind speed knots",
        **dict.fromkeys(["hm", "hg"], "wind gust knots"),
    },
    "climate_identifier local_date": {  # Environment Canada's API
        "wind_speed": "wind speed km/h",
        "wind_direction": "wind direction 10s deg",
    },
    "wspd bar": {"bar": "pressure hPa"},  # NDBC's older files
    "u50m|u10m|u850": {  # reanalyses number pressure levels like heights
        f"{letter}{level}": "code" for letter in "uvt" for level in (250, 300, 500, 700, 850, 925)
    },
    "patv wspd": dict.fromkeys(["wdir", "ndir"], "code"),  # SDWPF: angles of the nacelle
    "ws_avg": {"wa_avg": "wind direction", "ot_avg": "temperature"},  # ENGIE SCADA
}

# NOAA's Local Climatological Data has the same names in whole mph and in decimal m/s.
MPH_WHEN_WHOLE = "hourlywindspeed"

COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"

# A column with such a name and several values marks rows of different series.
SERIES_KEYS = (
    r"(?i)(?:(?:wind.?)?turbine|stations?|stn|site|mast|wtg|estaci[oó]n|esta[cç][aã]o|turb)"
    r"[ _]?(?:id|name|no|number|code)?|num_poste|numer_sta|usaf|location(?:_id)?"
    r"|height|level|variable|parameter|element|sensor|units?"
)
# These do so only where times repeat: a ship or a buoy moves.
POSITION_KEYS = r"(?i)lat(?:itude)?|lon(?:gitude)?"
