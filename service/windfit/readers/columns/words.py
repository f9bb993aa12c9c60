"""The words and codes of column names, in lower case and without accents."""

_ROLES = {
    "speed": "speed speeds spd spds wspd wspeed wsp ws wdsp wsavg velocity vel veloc anem anemo "
    "anemometer wv wg ff vhor hws geschwindigkeit geschw vitesse vit velocidad velocidade "
    "snelheid vviento sfcwind velocita hastighet hastighed styrke nopeus predkosc rychlost hiz "
    "hizi kec kecepatan sebesseg viteza скорость wnspd wdspd",
    "wind": "wind ven winds wnd vent viento vento ventos vind tuulen wiatru vetru ruzgar angin "
    "szel vantului ветра",
    "direction": "direction direc dir wdir wd dd drct vane richtung wr direccion direcao direccao "
    "richting rumbo girouette veleta direzione riktning retning suunta kierunek smer yon yonu "
    "ddd derajat arah irany направление",
    "temperature": "temperature temp tmp tair ta tt temperatur temperatura drybulb bulb bulbo "
    "atmp temperatuur",
    "pressure": "pressure pres press prs baro barometer barometric bp druck pression presion "
    "pressao patm pre pressione",
    "humidity": "humidity humid hum rh relh rhum relhum feuchte feuchtigkeit humidite humedad "
    "umidade umidita vochtigheid",
    "relative": "relative rel relativa relatieve percent pct",
    "dew": "dew tdew dewp dewpt dwpt dewpoint taupunkt rosee rocio orvalho",
    "towards": "towards toward",
    "gust": "gust gusts gst max maximum maximal maximale maxima maximo peak pk boe boen boee "
    "spitze spitzen rafale rafales racha rachas rafaga rafagas rajada rajadas highest hi high "
    "fastest raj raffica stoot stoten kast puuska poryw",
    "deviation": "sd std stdev stddev stdv dev deviation sigma sig dispersion abweichung stabw "
    "standardabweichung ecart desviacion desv desvio",
    "mean": "mean avg ave average averaged av mittel mittlere mittelwert moyenne moyen moy media "
    "medio med promedio prom gem gemiddelde middel medel keski srednia ortalama",
    "east": "u ugrd uwnd uas eastward zonal ux",
    "north": "v vgrd vwnd vas northward meridional uy",
    "filler": "at in of the de du del do da a au la en bei hohe height hauteur altura agl above "
    "ground horizontal horiz hor horaria hourly standard type padrao estandar tipica air luft "
    "aire ar ambient amb outdoor outside ext external exterior aussen surface station estacao "
    "estacion atmospheric atmosferica dry seco ao nivel component comp scalar wvc wvt smp val "
    "value valor wert met analog true wtc uid point pt punto ponto out from",
    # Each of these makes a column something other than the wind or the air it moves in.
    "other": "min minimum minimal minimale minima minimo lowest low lull vertical vert vertikal "
    "verticale upward rotor generator gen genrpm rpm shaft gear gearbox blade tip pitch yaw "
    "drehzahl fan pump motor turbulence turbulenz turbulencia turb ti intensity chill flag flags "
    "qc qa qual quality qualitat qualite calidad qualidade status source uncert uncertainty "
    "error err code availability avail count counts samples packets wave waves swell current "
    "currents water ship boat vessel sound range shear veer ratio power energy run time date "
    "hour heure hora zeit sea sealevel msl soil wet vapor vapour cnr variance var cov diff "
    "difference offset slope friction ustar weibull frequency cut rated setpoint limit "
    "attributes indicator ind id longterm term density sector "
    "electricity rain precipitation radiation voltage battery wpd radial factor freq q "
    "tx samp logger panel ptemp cpu internal inside indoor specific absolute observationtype",
}
ROLES = {word: role for role, words in _ROLES.items() for word in words.split()}

# A number after one of these counts sensors; it is no height.
NUMBERED = frozenset(["anem", "anemo", "anemometer", "vane", "analog", "station"])

# Whole names, each with what it stands for.
CODES = {
    "sknt": "mean wind speed knots",
    "sped": "wind speed mph",
    "sfcwind": "wind speed",
    "tmpf": "temperature °F",
    "dwpf": "dew °F",
    "dwpc": "dew °C",
    "d2m": "dew 2m",
    "t2mdew": "dew 2m",
    "wspm": "wind speed",
    "in hum": "code",
    "in temp": "code",
    "ffkmh": "wind speed km/h",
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

# Chinese, Japanese and Korean are written without spaces, so these are found anywhere in a name.
IDEOGRAMS = {
    "time": "時分|起時|시각",
    "gust": "最大|瞬間|极大|極大|阵风|陣風|최대|순간",
    "mean": "平均|평균",
    "flag": "品質|均質|플래그",
    "wind speed": "風速|风速|풍속",
    "wind direction": "風向|风向|풍향",
    "low": "最低|最小|최저",
    "high": "最高|최고",
    "air temperature": "気温|气温|氣溫|기온",
    "humidity": "湿度|濕度|습도",
    "station pressure": "現地気圧|현지기압",
}

# A column with such a name and several values marks rows of different series.
SERIES_KEYS = (
    r"(?i)(?:(?:wind.?)?turbine|stations?|stn|site|mast|wtg|estaci[oó]n|esta[cç][aã]o|turb)"
    r"[ _]?(?:id|name|no|number|code)?|num_poste|numer_sta|usaf|location(?:_id)?"
    r"|height|level|variable|parameter|element|sensor|units?"
)
# These do so only where times repeat: a ship or a buoy moves.
POSITION_KEYS = r"(?i)lat(?:itude)?|lon(?:gitude)?"
# The column of a long table that holds every variable's numbers.
VALUES = r"(?i)(?:data[ _]?)?value|wert|valeur|valore?|waarde"
