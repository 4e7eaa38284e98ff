"""Words for what a row is: a kind of move, a unit's state, a slot's, or an appointment's."""

from pipeline.files.faults import BadValue, shown
from pipeline.reading.units.word_matching import is_word

_LOADS = (
    "verladung|verladen|beladung|abholung|auslieferung|uitslag|ophalen|chargement|embarquement"
    "|enlèvement|embarque|retiro|retirada|carregamento|imbarco|ritiro|装船|裝船|提箱"
    "|yükleme|선적|적하"
)
_DISCHARGES = (
    "löschen|löschung|entladung|entladen|anlieferung|umstau|lossen|inslag|déchargement"
    "|débarquement|réception|descarga|desembarque|recepción|recebimento|sbarco|scarico|卸船|进箱"
    "|tahliye|boşaltma|양하"
)
# Under any heading, these can only be kinds of move.
PLAINLY_A_MOVE = f"load(ing)?|dsch|disch?(arge)?|unload|dlvr|recv|{_LOADS}|{_DISCHARGES}"
_RETRIEVAL = (
    "(vessel|rail|truck|barge)?(load(ing)?|deliver[y]?)(import|empty|full)?|l|ld|lod|dlvr|dlv|rlod|(gate)?out(bound)?"
    f"|pick(up)?(import|empty|full)?|collect(ion)?|retriev(e|al)|exp(ort)?|{_LOADS}"
    "|laden|ausgang|uit|sortie|livraison|carga|salida|saída|carico|uscita|出场|发箱|çikiş|teslim|반출|pu[ime]"
)
_OTHER_MOVE = (
    "(vessel|rail|truck|barge)?(disch(arge|arging)?|unload(ing)?|receiv(e|al)|receipt)(export|empty|full)?"
    "|d|dis|disc"
    "|dsch|dsc|rdsc|recv|rcv|(gate)?in(bound)?|drop(off)?(export|empty|full)?|yard(move|shift)?"
    f"|shft|shift|shob|restow|rehandle|relocate|housekeeping|{_DISCHARGES}"
    "|eingang|entrée|entrada|ingreso|ingresso|进场|收箱|移箱|giriş|반입|이적|do[ime]"
)

IN_THE_YARD = (
    "(s40)?yard|(in|on|at)(the)?(yard|stock|stack|depot|terminal|port|site|hand|ground|dock)|stock"
    "|stacked|stored|grounded|present|gated?in|(s50)?ecout|(im|auf(dem)?)(lager|bestand|platz|depot"
    "|terminal|yard)|bestand|eingelagert|anwesend|aanwezig|op(het|de)?(terrein|terminal|yard)"
    "|invoorraad|(sur|en|au)(le)?(parc|stock|site)|présente?|(en|no|em)(el)?(pátio|terminal|estoque"
    "|depósito)|almacenad[ao]|armazenad[ao]|(in|a|sul)(piazzale|giacenza|deposito)|giacente"
    "|在[场場]|在堆场|场内|已进场|在库|gelagert|binnen|ingresad[ao]|sahada|stokta|장치(중)?|야드|재고"
    "|반입완료"
)
# These say so whatever the column's other words are.
HAS_LEFT = (
    "(s70)?departed|gated?out|outgated?|left(yard|terminal)?|(s99)?retired|notinyard|outofyard"
    "|not(yet)?arrived|ausgeliefert|abgeholt|abgefahren|ausgegangen|verlassen|vertrokken"
    "|uitgeleverd|sortie?|partie?|salid[ao]|salió|retirad[ao]|saiu|uscit[ao]|partit[ao]"
    "|已?(出[场場]|离[场港]|離[場港])|已提箱?|不在场|未[进到]场|ausgelagert|gated?out(full|empty)"
    "|çikti|çikişyap(ti|ildi)|ayrildi|반출(완료|됨)|미반입"
)
# These may also be a category, a cargo or a paper's state, unless others say "in the yard".
IS_ELSEWHERE = (
    "(s20)?inbound|(s10|pre)?advised|(s30)?ecin|(s60)?loaded|out|expected|announced|incoming"
    "|arriving|planned|pre(planned|gate|advice|announced)|enroute|intransit|delivered|shipped|gone"
    "|pickedup|(on)?(board|vessel|ship|truck|rail|train)"
    "|avisiert|angekündigt|(vor)?angemeldet"
    "|vorgemeldet|erwartet|geplant|verladen|ausgang|(im)?zulauf|verwacht|(voor|aan)gemeld|geladen"
    "|opgehaald|onderweg|attendue?|annoncée?|prévue?|livrée?|embarquée?|esperad[ao]|anunciad[ao]"
    "|previst[ao]|(por|a)(llegar|chegar)|entregad[ao]|entregue|despachad[ao]|embarcad[ao]|entránsito"
    "|attes[ao]|inarrivo|consegnat[ao]|imbarcat[ao]|已装船|预[进报到约录]场?|待进场|未到|在途"
    "|(loaded|delivered)(on|to)[a-z]+|uit|fuera|salida|bekleniyor|gelecek|yolda|yüklendi|gemide"
    "|teslimedildi|반출|반입예정|선적(완료)?"
)

FREE_SLOT = (
    "free|vacant|available|avail|unoccupied|unused|open|empty(slot)?|(free|no)(slot|container|unit)"
    "|nil|frei|leer|unbelegt|vrij|leeg|libre|vide|disponible|vací[ao]|livre|vag[ao]|vazi[ao]"
    "|disponível|liber[ao]|vuot[ao]|空|空[位闲閒き]|可用|无|свободно|boş|빈칸|공석|비어있음|없음"
)
OCCUPIED_SLOT = (
    "occupied|used|inuse|taken|belegt|besetzt|bezet|occupée?|oc?cupa[dt][ao]|已?占用|有箱|사용중"
)
BLOCKED_SLOT = (
    "blocked|closed|reserved|unavailable|disabled|locked|outofservice|maintenance|gesperrt"
    "|reserviert|geblokkeerd|gereserveerd|bloquée?|réservée?|bloquead[ao]|reservad[ao]|bloccat[ao]"
    "|riservat[ao]|禁用|封[场闭锁]|锁定|预留|kapali|rezerve|사용불가"
)

CANCELLED = (
    "(?!.*(not?|non|un)cancel).*cancell?ed.*|(appointment|appt|booking|auto)?cancel(l?ation)?"
    "|canc|canx|cxl|declined|denied|aborted|inactive|gelöscht|nichterschienen|verlopen|caducad[ao]"
    "|nopresentad[ao]|nonprésentée?|gelmedi|reddedildi|爽约|(用户|系统|预约|司机)取消|노쇼|만료"
    "|cxld|cncl|cnl|void(ed)?|deleted|rejected|revoked|withdrawn|expired|noshow|missed|superseded"
    "|replaced|storniert|storno|abgesagt|annulliert|verfallen|abgelehnt|geannuleerd|vervallen"
    "|afgezegd|afgewezen|annulée?|supprimée?|expirée?|refusée?|cancelad[ao]|anulad[ao]|rechazad[ao]"
    "|rejeitad[ao]|vencid[ao]|expirad[ao]|annullat[ao]|cancellat[ao]|disdett[ao]|scadut[ao]"
    "|(storniert|geannuleerd|annulé|cancelad|anulad|annullat).+"
    "|已?(取消|作废|作廢|撤销|过期)|キャンセル|(예약)?취소(됨|완료)?|отменен.?"
    "|iptal(edildi|edilmiş)?|anulowan[aey]|(đã)?hủy"
)
DONE = (
    "completed?|done|finished|used|erledigt|voltooid|terminée?|completad[ao]|concluíd[ao]|已?完成"
    "|tamamlandi|완료"
)
# An appointment or a job that is still to be worked.
HOLDS = (
    "ok|y|yes|a|active|valid|open|new|created|booked|reserved|(un|re)?confirmed|approved|accepted"
    "|pending|requested|tentative|(pre|un)?planned|scheduled|released|ready|waiting|queued|assigned"
    "|dispatched|inprogress|arrived|late|live|normal|firm|bestätigt|gebucht|geplant|offen|aktiv"
    "|freigegeben|bevestigd|geboekt|gepland|actief|confirmée?|validée?|réservée?|planifiée?|prévue?"
    "|enattente|(confirm|program|reserv|agend|aprob|aprov)ad[ao]|activ[ao]|pendi?ente"
    "|(conferm|prenot)at[ao]|已?(确认|预约|审核)|正常|有效|待.{1,3}|확정|승인|대기|정상|예약(완료|확정)?"
    "|onayl(i|andi)|aktif|beklemede|planlandi"
)
# Some systems say this of the old appointment, and some of the new one.
REBOOKED = (
    "re(booked|scheduled)|moved|changed|amended|postponed|umgebucht|verschoben|omgeboekt|verzet"
    "|verplaatst|reportée?|reprogrammée?|re(programad|agendad|marcad)[ao]|riprogrammat[ao]"
    "|spostat[ao]|已?改[约期签]|ertelendi|değiştirildi|(예약)?변경"
)


def is_retrieval(text: str) -> bool:
    """Whether a work list's kind of move takes a container out of the yard."""
    if not text or is_word(_RETRIEVAL, text):
        return True
    if is_word(_OTHER_MOVE, text):
        return False
    raise BadValue(
        f"the kind of move {shown(text)} is not known: "
        "list it under `retrieve` or `ignore` in the config's [worklist]"
    )
