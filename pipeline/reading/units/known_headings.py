"""What terminals call their columns. Each field's patterns are over `plain` text, best first."""

UNIT = "(container|cntr|ctnr|ctn|ctr|cnt|cont|unit|box|equipment|equip|eqp|eq)"
NUMBER = "(no|nbr|nr|num|number|nummer|id|name|code|ref)"
FLAG = "(flag|ind|indicator|yn)?"
_YARD = "(yard|yd|current|curr|cur|stack|storage)?"
_LEAVING = "(load|loading|retrieval|retrieve|pick|pickup|delivery|departure|work|move|out|wi)"
_DEPARTURE = "(planned|est|estimated|expected|scheduled|vessel)?(etd|departure|depart|dep|pickup)"
_OF = "(de|del|du|do|da|di|d|dela)?"
_BOX = "(conteneur|contenedor|contêiner|contentor|contenitore|container|konteyner|kontener)"
_BOOKING = "(appointment|appt|booking|booked|gate|truck|vbs|tas|collection|delivery|pickup|arrival)"
_GOING = (
    "(départ|sortie|enlèvement|livraison|chargement|salida|retiro|retirada|entrega|embarque"
    "|carga|saída|partida|partenza|uscita|ritiro|imbarco|rdv|rendezvous|cita|agendamento"
    "|appuntamento|prenotazione)(prévue?|previst[ao]|estimad[ao]|programad[ao])?"
)
_GOING_NORTH = (
    "(geplante?r?|geplande?)?(abfahrts?|abhol(ung)?|ausliefer(ung|ungs)?|verlade|termin|vertrek"
    "|afhaal|ophaal|uitlever|afspraak)"
)
_GOING_CHINESE = "(预计|计划|預計|計劃)?(离港|離港|离场|出场|出場|提箱|装船|预约|預約|开航|作业)"
_GOING_KOREAN = "(반출|예약|출항|선적|작업)(예정)?"
_GOING_TURKISH = "(planlanan|tahmini)?(randevu|çikiş|kalkiş|yükleme|teslim)"
_WINDOW = (
    "(zeit|abhol|termin)fenster|zeitslot|tijd(s?slot|s?venster|vak|sblok)|créneau(horaire)?"
    "|plagehoraire|franja(horaria)?|ventana(horaria)?|janela(dehorário)?|faixahorária"
    "|fascia(oraria)?|finestra(oraria)?|(预约|預約|提箱)?(时间?段|時間?段|时间窗)"
    "|(randevu)?(saat|zaman)(araliği|dilimi)|시간대"
)

NAMES = {
    "container": (
        f"{UNIT}{NUMBER}",
        "container",
        f"{UNIT}|(no|numero|n)(de)?(conteneur|contenedor)|conteneur|contenedor|箱号|集装箱号",
        f"((no|nro|nr|num|numer|numero|n|sigla|matricula|id){_OF})?{_BOX}(no)?|behälter(nr|nummer)?"
        "|konteyner(numarasi|nosu)|컨테이너no|컨번호"
        "|箱號|[货貨]?[柜櫃][号號]|集装箱|コンテナ(番号|no)|컨테이너(번호)?"
        "|(номер)?контейнера?|s[ốo]cont(ainer)?",
        "id|name",
    ),
    "block": (
        f"{_YARD}(block|blk|bloc|blok|bloque){NUMBER}?|箱区",
        f"{_YARD}(area|zone)",
        "blocco|bloco|quadra|lagerblock|zona|箱區|街区|场区|堆区|ブロック|블록|블럭|блок",
        "vak|区",
    ),
    "bay": (
        f"{_YARD}(bay|baie|bahia){NUMBER}?|贝|贝位",
        "baia|baai|travée|貝位?|倍位?|贝号|ベイ|베이",
        "bucht|göz|位",
    ),
    "row": (
        f"{_YARD}(row|reihe|rij|rangee|fila)|排|列",
        f"{_YARD}row{NUMBER}",
        f"(stack|lane|column|col){NUMBER}?",
        "fileira|riga|hilera|rząd|ряд|[排列][号位]|ロウ|열|로우|hàng|sira",
    ),
    "tier": (
        f"{_YARD}tier{NUMBER}?|层",
        "level|lvl|layer|lage|ebene|laag|niveau|nivel",
        "étage|livello|tiro|piso|camada|warstwa|kat|ярус|層|层[号高位]|段|단|티어|tầng",
    ),
    "position": (
        f"{UNIT}?{_YARD}(position|pos|posn){NUMBER}?|stellplatz|posicion|positie|箱位|场箱位",
        f"{UNIT}?{_YARD}(slot|location|loc|cell|address){NUMBER}?|emplacement|ubicacion",
        "(aktuelle[r]?|huidige)?(position|positie|(lager)?platz|standort|lagerort|locatie|plaats)"
        "|(position|posición|posição|posizione|localização|ubicazione|ubicación|localisation)"
        "(actuelle|actual|atual|attuale|(en|no)?pátio|parc)?|pozycja|konum|позиция|vịtrí"
        "|(当前|堆场|堆存|场|蔵置)?(位置|箱位|场位)|儲位|(장치|야드|현재)?위치"
        "|(saha|istif)?(pozisyonu?|lokasyonu?|konumu|adresi)",
    ),
    "priority": (
        f"{_LEAVING}?(priority|prio)|prioritat|priorite|prioridad",
        f"{_LEAVING}(seq|sequence|order|rank){NUMBER}?",
        f"(seq|sequence){NUMBER}?|reihenfolge|volgorde|secuencia|顺序",
        "order|rank|ordre|orden",
        "prioriteit|prioridade|priorità|priorytet|öncelik|приоритет|优先级|優先[級度]|우선순위",
        "(lade|verlade|abhol|laad)?(reihenfolge|folge|sequenz|volgorde)|volg(nr|nummer)"
        f"|(séquence|secuencia|sequência|sequenza|ordre|orden|ordem|ordine)({_OF}{_GOING})?"
        "|kolejność|очередность|(装船|提箱|作业|发箱)?(顺序|順序)[号號]?|順番|thứtự"
        "|(선적|작업|반출)(순서|순번)|순서|(yükleme|çikiş|teslim|iş)sirasi",
    ),
    "departure": (
        f"{_DEPARTURE}(date|day|datetime|at)?(utc|local|lt)?",
        "(load|delivery|retrieval|out|due|appointment|appt)(date|datetime)|due|appointment|abfahrt",
        f"(appointment|appt|slot|window|collection|move)(date|day|datetime)|appt"
        f"|((date|fecha|data|jour|día){_OF})?{_GOING}|{_GOING_NORTH}(datum|tag|dag|termin)?"
        f"|{_GOING_CHINESE}日期?|搬出(予定)?日時?|датавывоза"
        f"|{_GOING_KOREAN}(일시|일자|일|날짜)|{_GOING_TURKISH}(tarihi?|günü|zamani)|randevu",
    ),
    "departure_time": (
        f"{_DEPARTURE}time(utc|local|lt)?",
        "(load|delivery|retrieval|out|due|appointment|appt|move|estmove|planned)time|timeout",
        f"{_BOOKING}?(time)?(window|slot)(start|from|begin|open)s?(time)?"
        "|(appointment|appt|pickup|departure|collection)(time)?(start|from|begin)(time)?",
        f"(?!slot$|bookingslot$){_BOOKING}?(time)?(window|slot)(time)?|{_WINDOW}",
        "(est|estimated|planned|plan|scheduled)(move|load)?time|collectiontime"
        f"|(heure|hora|horário|ora|orario){_OF}{_GOING}|{_GOING_NORTH}(zeit|uhrzeit|tijd)"
        f"|{_GOING_CHINESE}(时间|時間)|{_GOING_KOREAN}(시간|시각|시간대)|{_GOING_TURKISH}saati?",
    ),
    "length": (
        f"{UNIT}?(nominal|nom)?(length|len|lgth)(ft|feet)?|lange|laenge|longueur",
        f"{UNIT}?(size|sz)(ft|feet)?|feet|ft|groe?sse|taille|尺寸",
        f"{UNIT}?((size|sz)(type|tp|ty)|typesize|(type|size)?iso(size)?(type)?)(code)?",
        "(container)?(länge|groe?sse|lengte|maat|grootte)|fuss|voet|pieds|pies|pés|piedi|tamaño"
        "|tamanho|longitud|comprimento|lunghezza|rozmiar|размер|箱尺寸?|尺码|サイズ|규격"
        "|사이즈|boyut|ebat",
    ),
    "teu": (f"{UNIT}?(size(in)?)?(teus?|evp)",),
    "reefer": (
        f"(reqs?|requires?|needs?|on|is)?power(ed|required|reqd)?{FLAG}|(live|active)reefer",
        f"((reqs?|requires?|needs?)plug|plug(required|reqd|needed)){FLAG}",
        f"(is)?(reefer|rf|refrigerated)(plug|power|active|live)?{FLAG}|plug(ged|gedin)?|冷藏",
    ),
    "hazardous": (
        f"(is)?(hazardous|hazards?|haz|hazmat|dangerous(goods)?|dg){FLAG}|gefahrgut|危险品",
    ),
    "imdg_class": (f"(imdg|imo|dg|haz|hazard)(class(es)?|code)|imdg{FLAG}", f"un{NUMBER}"),
    "oog": (
        f"(is)?(oog|outofgauge|oversized?|overdimension(al)?){FLAG}|超限",
        f"(og|od|overgauge|odc|abnormal){FLAG}",
    ),
    "empty": (f"(is)?(empty|mty|mt){FLAG}|leer", "leeg|vide|vacío|vazio|vuoto|空箱"),
    "laden": (f"(is)?(laden|full){FLAG}", "voll|beladen|plein|lleno|cheio|pieno|重箱|dolu"),
    "freight_kind": (
        "(freight|frght|frt)kind|(fe|ef|le|fullempty|emptyfull|ladenempty|fclmty|mf)(ind|status)?|空重",
        "(ld|full|laden|loaded|fcl|f)(or)?(mt|mty|empty)|(mt|mty|empty)(or)?(ld|full|laden|loaded)"
        "|voll?(leer|leeg)|(leer|leeg)voll?|(plein|lleno|cheio|pieno)(vide|vacío|vazio|vuoto)"
        "|(vide|vacío|vazio|vuoto)(plein|lleno|cheio|pieno)|pv|vp|vl|lv|ladezustand|空重(箱|状态)|重空"
        "|doluboş|boşdolu|적공(구분)?|llv|vll|fm",
    ),
    "move_kind": (
        "(move|job|work|wi)(kind|type)|kind",
        "(bewegungs|auftrags)art|(type|tipo)(de|di)?(mouvement|movimiento|movimento)|作业类型"
        "|(hareket|işlem)(tipi|türü)|작업(구분|유형)",
    ),
    "gate_out": (
        "(date|actual)?gated?out(date|time|datetime|at)?|outgate(date|time)?|atd|departed(at|on)"
        "|actual(departure|out)(date|time)?|实际(出场|离场)(时间|日期)|departed|(실|실제)반출(일시|일자)"
        "|(date|fecha|data)(de)?(sortie|salida|saída)(réelle|effective|real|efectiva)"
        "|(tatsächlicher|ist)ausgang|werkelijk(vertrek|uit)|gerçekleşençikiş(tarihi)?",
    ),
    "cancelled": (
        f"(is)?(cancell?ed|cancell?ation|cancel)(at|on|date|time)?{FLAG}|storniert|storno"
        "|geannuleerd|annulée?|cancelad[ao]|anulad[ao]|annullat[ao]|(是否|已)?取消|iptal(tarihi|edildi)?"
        "|취소(여부|일시|일자)?",
    ),
    "tier_limit": (
        "(row|stack)?(max|maximum)(stack|stacking)?(tiers?|levels?)|(tier|stack|stacking)limit"
        "|max(imale?)?(lagen?|stapelhöhe|stapelhoogte)|最大层[数高]|限高层数"
        "|(tiers?|niveaux?|nivel)max(imum|imo)?|maks(imum)?kat|최대(단수|단적)",
    ),
    # These have no sure heading. They are known by their cells, once the whole file is read.
    **dict.fromkeys(("type", "set_point", "overhang", "state", "slot_status"), ()),
    **dict.fromkeys(("terminal", "status", "queue"), ()),
}
PLAN_NAMES = {
    "block": NAMES["block"],
    "seq": ("seq|sequence|step",),
    "container": NAMES["container"],
    "action": ("action|movetype|movekind|kind|type|operation",),
    **{
        f"{side}_{part}": (f"({words})({part}{more})",)
        for side, words in (("from", "from|source|src"), ("to", "to|target|dest|destination"))
        for part, more in (("bay", ""), ("row", ""), ("tier", ""), ("position", "|pos|slot|"))
    },
}
# In a work list any date is the date of the work, where in a snapshot it may be the arrival.
WORK_LIST_DAY = (
    "date|datetime",
    "day|weekday|datum|(wochen)?tag|dag|jour|fecha|día|data|giorno|日期|tarih|gün|일자|날짜",
)
WORK_LIST_HOUR = (
    "time",
    "uhrzeit|zeit|tijd(stip)?|heure|horaire|hora|horário|ora(rio)?|时间|時間|saat|시간",
    "eta",
)
STATUS = (
    "status|state|sts|stat|statut|état|estado|estatus|situação|situación|stato|zustand|状态|狀態"
    "|durumu?|상태"
)
# In a work list that has no other order, its running number is the order.
WORK_LIST_NUMBER = "sira(no|numarasi)?|序号|序號|순번|lfdnr"
# What a heading that is none of the above might contain, if its column gives a flag.
FLAG_HINTS = {
    "reefer": "reefer|power|plug|kühl|kuehl|koel|frigo|refriger|^strom|stroom|branché|conectad"
    "|冷[藏冻凍]|插电|냉동|^реф|soğut|cooling|enchuf|temp(erature)?control",
    "hazardous": "haz|imdg|imco|danger|^dg|^imo|(class|clase|classe|klasse)imo|^adr$|^ggklasse"
    "|^un(no|nr|num|dg|code|$)|onu$|gefahr|gevaar|peligr|perig|pericol|危[险險険品类规]|联合国"
    "|위험|опасн|tehlike|niebezp|nguyhiểm|farlig",
    "oog": "^oog|oog$|gauge|awkward|over(height|width|length|size|dim|maat|hoog|breed)|lademass"
    "|(ü|ue)ber(mass|hö|hoe|breit|läng|gröss)|buiten(profiel|maat)|gabarit|dépassement|surhauteur"
    "|surlargeur|sobre(dimens|medida|altura|ancho)|extra(dimens|medida)|fueradenorma|gálibo|excesso"
    "|sagoma|超[限高宽长寬長尺]|негабарит|quákhổ|taşma|gabaridiş|규격초과|초과화물",
    "empty": "empty|laden|mty",
}
TEMPERATURE_HINT = (
    "(?<!at)temp(?![ols])|temperat|tempse|tempsoll|setpoint|consigne|sollwert|温度|溫度|온도|темп"
    "|nhiệt|sicaklik|^isi$|derece|celsius|^degc$"
)
