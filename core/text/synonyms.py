"""Rare words and figures of speech, which the sentence encoder takes too literally. They are model-labelled."""

_LISTED = {
    "happy": "elated, jubilant, overjoyed, gleeful, glee, blissful, bliss, jolly, jovial, buoyant, chipper, chuffed, "
    "sprightly, mirth, mirthful, giddy, perky, blithe, tickled, tickled pink, over the moon, on top of the world, "
    "walking on air, in high spirits, all smiles, glowing, lighthearted, light hearted, gratified, exultant, bubbly",
    "high_smile": "euphoric, euphoria, exuberant, exhilarated, rapturous, ebullient, enthusiastic, stoked, psyched, "
    "megawatt smile, victorious",
    "smile": "amiable, genial, cordial, pleasant, welcoming, gracious, benign, at ease, optimistic, thankful, mellow, "
    "crack a smile, flash a smile, corners of the mouth up, corners up",
    "sad": "crestfallen, dejected, despondent, disconsolate, inconsolable, forlorn, woebegone, woeful, woe, doleful, "
    "morose, glum, gloomy, gloom, melancholy, melancholic, mournful, heartbroken, heartsick, heavy hearted, bereft, "
    "bereaved, desolate, dismal, dismayed, dispirited, disheartened, discouraged, downhearted, down in the dumps, "
    "crushed, gutted, wretched, lugubrious, plaintive, rueful, tearful, weepy, misty eyed, "
    "homesick, deflated, let down, bummed, distraught, stricken, grief stricken, hangdog, in low spirits, sorry",
    "angry": "livid, irate, enraged, incensed, infuriated, outraged, outrage, wrath, wrathful, indignant, seethe, "
    "apoplectic, glower, cross, peeved, miffed, irked, vexed, riled, exasperated, aggravated, irritable, testy, "
    "cranky, grouchy, surly, crabby, vengeful, spiteful, venomous, murderous, thunderous, baleful, belligerent, "
    "see red, hopping mad, steaming, ticked off, up in arms, blow a fuse, blow top, foam at the mouth, "
    "froth at the mouth, evil eye, dirty look, death stare, stink eye, simmer, smoulder, smolder, jealous, envious, "
    "bitter, hatred, hateful, ire, stare daggers",
    "fear": "petrified, horrified, horror struck, aghast, spooked, alarmed, terrorized, panicky, panic stricken, "
    "scared stiff, seen a ghost, see a ghost, white as a sheet, lose nerve, deer in the headlights, intimidated, "
    "threatened, haunted, unnerved, quail, frantic, appalled",
    "surprise": "astounded, flabbergasted, gobsmacked, dumbfounded, dumbstruck, thunderstruck, awestruck, stunned, "
    "staggered, stupefied, floored, bowled over, blown away, gawk, gawp, agog, starstruck, jaw hits the floor, "
    "jaw hits the ground, can't believe eyes, cannot believe eyes, whoa, omg, marvel",
    "disgust": "repulsed, repulsion, repelled, revulsion, nauseated, nauseous, queasy, squeamish, sick, abhor, "
    "grossed out, icky, ick, stench, reek, sour, suck on a lemon, suck a lemon, sick to the stomach",
    "contempt": "haughty, derisive, derision, condescending, snide, snooty, snobbish, supercilious, dismissive, "
    "patronizing, patronising, sardonic, cynical, superior, conceited, pompous, gloat, jeer, ironic, knowing look, "
    "knowing smile, look down nose, simper, snarky",
    "worried": "apprehensive, jittery, jumpy, fret, fretful, antsy, edgy, fidgety, agitated, perturbed, rattled, "
    "unsettled, disturbed, fraught, overwhelmed, harried, trepidation, foreboding, skittish, angst, butterflies, "
    "on tenterhooks, ill at ease, restless",
    "pain": "ache, aching, sore, wounded, injured, tormented, tortured, excruciating, ow, agonized, agonised, headache",
    "sleepy": "weary, fatigued, lethargic, listless, bleary, bleary eyed, heavy lidded, sluggish, knackered, "
    "jet lagged, woozy, tipsy, hungover, dog tired, dead tired, eyelids droop, eyes droop, spent, haggard, dizzy",
    "confused": "perplexed, baffled, mystified, befuddled, flummoxed, nonplussed, bemused, stumped, muddled, lost, "
    "clueless, disoriented, dubious, unconvinced, questioning, at a loss, torn, conflicted",
    "determined": "resolute, resolve, steely, steadfast, unwavering, adamant, dogged, tenacious, grim, gritty, "
    "purposeful, unyielding, obstinate, solemn, grave, severe, strict, stony, courageous, steel herself, steel himself",
    "sheepish": "bashful, coy, abashed, self conscious, demure, diffident, meek, mortified, chagrined, red faced, oops",
    "ashamed": "contrite, remorseful, penitent, shamefaced, chastened, disgraced, repentant",
    "proud": "self assured, accomplished, regal, majestic, swell with pride",
    "bored": "apathetic, blase, jaded, disinterested, unenthusiastic, unaloof, nonchalant, detached, "
    "eyes glaze, eyes glaze over, glazed, vacant, zoned out, zone out, whatever",
    "tender": "smitten, besotted, doting, enamored, enamoured, infatuated, lovestruck, motherly, caring, pity, "
    "pitying, empathetic, sentimental, admiring, aww, wistful smile",
    "pleading": "beseech, entreat, yearn, wheedle, needy, helpless",
    "curious": "inquisitive, fascinated, engrossed, captivated, rapt, nosy, listen, vigilant, enthralled",
    "thinking": "contemplative, contemplate, reflective, meditative, ruminate, muse, brood, preoccupied, calculating, "
    "deep in thought, rack brain",
    "sly": "impish, roguish, crafty, wily, sneaky, devilish, diabolical, malicious, malevolent, naughty, cheeky, "
    "conniving, plotting, seductive, wolfish",
    "squint": "leery, mistrustful, distrustful, cagey, guarded, scrutinize, scrutinise",
    "frown": "sullen, dour, disgruntled, dissatisfied, reproachful, forehead creases, brow creases",
    "mouth_up": "pouty, huffy, moue",
    "scream": "screech, holler, bellow, howl, squeal",
    "look_down": "downcast eyes, stare at the floor, stare at feet, look at feet",
    "laugh": "bust a gut, split sides, in hysterics, double over, rofl, lmao, hoot, ha ha, die laughing, "
    "die of laughter",
    "giggle": "titter, snicker, tee hee, giggly",
    "sob": "bawl, snivel, blub, boohoo, waterworks, dissolve in tears",
    "chew": "gnaw, crunch, champ, nibble, chew gum",
    "swallow": "lump rises in the throat, swig, sip",
    "sigh": "long breath, draw a long breath, heavy breath, let out a long breath, harrumph",
    "sneeze": "achoo, atchoo, ahchoo",
    "cough": "hack, splutter, sputter",
    "gasp": "intake of breath, catch breath, sharp breath, inhale",
    "shiver": "quake, shivery, cold, frozen, goosebumps, brr, brrr, shake like a leaf, shaky",
    "sniff": "whiff, take a whiff, sniffle, nostrils flare, get wind of, blow nose",
    "kiss": "smooch, muah, buss",
    "lick_lips": "wet lips, lick chops, mouth waters, drool, salivate",
    "bite_lip": "nibble lip, gnaw lip, worry lip, lip bite",
    "flinch": "recoil, blench, jerk back, jerk away, shrink away, jump out of skin",
    "doze_off": "slumber, conk out, nap, drift to sleep, drowse, zonk out, stay awake, struggle to stay awake",
    "nod": "assent, concur, affirm, dip chin, bob head, head bob, uh huh, yep, headnod",
    "shake_head": "headshake, head shake, decline, reject, tut, uh uh",
    "tilt_head": "cant head, head askew, angle head",
    "glance": "glimpse, peep, look askance, sneak a look, steal a look",
    "glance_down": "look at watch, check watch, check phone",
    "look_around": "furtive, shifty eyed, eyes wander",
    "roll_eyes": "eyes heavenward, look heavenward",
    "quiver": "choked up, tear up, eyes well up, eyes brim",
    "neutral": "composed, unfazed, emotionless, stone faced, placid, tranquil, stare blankly, blank stare",
}
SYNONYMS = [(meaning, phrase) for meaning, phrases in _LISTED.items() for phrase in phrases.split(", ")]
