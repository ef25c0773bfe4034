"""The phrases that each pose and action goes by. They are model-labelled. Others are understood by their nearness."""

_POSES = {
    "happy": "happy, joy, joyful, joyous, glad, cheerful, cheery, pleased, delighted, delight, grin, merry, amused, "
    "amusement, in a good mood, upbeat, radiant, carefree, playful, enjoy, pleasure, sunny",
    "sad": "sad, unhappy, sorrow, sorrowful, grief, grieve, miserable, misery, depressed, disappointed, "
    "disappointment, lonely, despair, upset, feeling blue, somber, sombre, wistful, hopeless, devastated, teary, "
    "mourn, heart sinks, downcast, mope, anguish, broken heart, regret",
    "angry": "angry, anger, mad, furious, fury, rage, annoyed, annoyance, scowl, glare, hostile, irritated, hate, "
    "fume, grumpy, frustrated, frustration, resentful, blood boils, lose temper, pissed off, look daggers, bristle, "
    "impatient",
    "fear": "fear, fearful, afraid, scared, terrified, terror, frightened, fright, panic, panicked, horror, dread, "
    "cower, blood runs cold, freaked out",
    "surprise": "surprise, shock, amazed, amazement, astonished, astonishment, wow, startled, awe, jaw drops, "
    "jaw dropping, disbelief, taken aback, speechless, wonder, eyes pop, mind blown, caught off guard",
    "disgust": "disgust, gross, revolted, yuck, eww, ew, ugh, nausea, distaste, sickened, loathing, gag, retch, "
    "smell something bad, taste something sour, stink, turn up nose",
    "contempt": "contempt, contemptuous, smirk, sneer, scorn, scornful, smug, arrogant, mock, disdain, disdainful, "
    "sarcastic, half smile, cocky, wry, wry smile, crooked smile, lopsided smile, scoff",
    "bare_teeth": "bare teeth, show teeth, teeth, grit teeth, clench teeth, grind teeth",
    "cheeks_in": "cheeks in, suck cheeks, suck in cheeks, hollow cheeks, fish face",
    "eyebrow": "eyebrow, raise eyebrows, eyebrows up, eyebrows shoot up, eyebrows go up, cock an eyebrow, impressed",
    "high_smile": "high smile, beam, broad grin, ecstatic, excited, excitement, toothy smile, thrilled, "
    "wide smile, triumphant",
    "lips_back": "lips back, dimples, stretch lips, stretch mouth, pull lips back, awkward smile, forced smile, "
    "fake smile, awkward",
    "lips_up": "lips up, raise upper lip, upper lip up, curl lip, raise lip",
    "mouth_down": "mouth down, corners down, downturned mouth, mouth droops, corners of the mouth down",
    "mouth_extreme": "mouth extreme, mouth wide open, gape, agape",
    "mouth_middle": "mouth middle, press lips, roll lips, tight lips, tighten lips, lips together, "
    "press lips together, close mouth, tight lipped",
    "mouth_open": "open mouth, open jaw, lower jaw, part lips, say ah, slack jawed, open mouthed",
    "mouth_side": "mouth side, mouth sideways, twist mouth, move mouth, crooked mouth, shift jaw",
    "mouth_up": "mouth up, pout, sulk, sulky, chin up, shrug lips, raise chin, petulant",
    "pucker": "pucker, purse lips, pucker lips, pucker up, whistle, duck face",
    "blow": "blow, puff cheeks, puff, puff out cheeks, inflate cheeks, hold breath, blow air, blow out a candle",
    "smile": "smile, friendly, polite smile, warm smile, content, contented, satisfied, serene, peaceful, hopeful, "
    "grateful",
    "worried": "worried, worry, anxious, anxiety, nervous, concerned, concern, uneasy, stressed, tense, troubled, "
    "on edge, insecure, hesitant, uncomfortable, distressed",
    "pain": "pain, painful, hurt, agony, grimace, ouch, cringe, suffer, screw up face, strain",
    "sleepy": "sleepy, tired, drowsy, exhausted, drunk, droopy eyes, heavy eyelids, worn out, groggy, dazed, "
    "half asleep",
    "confused": "confused, confusion, puzzled, skeptical, sceptical, doubt, doubtful, unsure, uncertain, quizzical, "
    "incredulous, bewildered, huh",
    "snarl": "snarl, growl, ferocious, roar, aggressive, fierce, hiss, menacing",
    "scream": "scream, shout, yell, shriek, cry out",
    "determined": "determined, determination, focused, concentrate, concentration, serious, stern, defiant, stubborn, "
    "brave, set jaw, means business, intent",
    "sheepish": "sheepish, shy, embarrassed, embarrassment, timid, flustered, apologetic, modest, caught red handed",
    "ashamed": "ashamed, shame, guilty, guilt, humiliated, remorse, defeated, resigned",
    "proud": "proud, pride, confident, self satisfied, dignified",
    "bored": "bored, boredom, unimpressed, indifferent, uninterested, fed up, meh, unamused",
    "relieved": "relieved, relief, phew, reassured",
    "tender": "tender, loving, in love, affection, affectionate, adoring, fond, sympathetic, sympathy, compassion, "
    "dreamy, touched, nostalgic",
    "pleading": "plead, beg, puppy eyes, puppy dog eyes, implore, longing, desperate",
    "curious": "curious, curiosity, interested, intrigued, attentive, alert, eager, expectant",
    "thinking": "think, thoughtful, ponder, pensive, lost in thought, consider, remember, hmm, daydream, mull it over",
    "sly": "sly, mischievous, evil, evil grin, wicked, sinister, devious, cunning, scheme, villainous, leer",
    "frown": "frown, disapprove, disapproval, displeased",
    "brows_down": "eyebrows down, lower eyebrows, furrow, furrow eyebrows, knit eyebrows, wrinkle eyebrows, "
    "draw eyebrows together",
    "eyes_closed": "close eyes, asleep, sleep, squeeze eyes closed, meditate",
    "eyes_wide": "eyes wide, widen eyes, open eyes wide, stare, open eyes, wide eyed, eyes bulge, eyes go wide",
    "squint": "squint, narrow eyes, suspicious, suspicion, peer, distrust, wary, dazzled by the light",
    "nose_wrinkle": "wrinkle nose, scrunch nose, crinkle nose, scrunch up nose",
    "tongue_out": "tongue out, stick tongue out, tongue, poke tongue out, blow a raspberry",
    "clench": "clench jaw, tighten jaw, jaw tenses",
    "look_side": "look sideways, look away, look aside, side eye, avert eyes, avoid eye contact",
    "look_up": "look up, eyes up, raise eyes, look at the ceiling, look at the sky",
    "look_down": "look down, eyes down, lower eyes, drop eyes, look at the floor, look at the ground",
}
_ACTIONS = {
    "laugh": "laugh, laughter, guffaw, cackle, chortle, haha, hahaha, lol, hilarious, belly laugh, "
    "burst into laughter, in stitches, howl with laughter, roar with laughter, cry with laughter, laugh out loud, "
    "crack up",
    "giggle": "giggle, chuckle, snigger, hehe, laugh quietly",
    "sob": "sob, cry, weep, tears, burst into tears, wail, blubber, shed tears, cry eyes out, whimper, break down",
    "chew": "chew, munch, eat, masticate, chomp, have a mouthful of food",
    "swallow": "swallow, gulp, lump in the throat, take a sip, drink",
    "yawn": "yawn",
    "sigh": "sigh, exhale, breathe out, deep breath, take a deep breath, huff, let out a breath, groan",
    "sneeze": "sneeze, atishoo",
    "cough": "cough, clear throat, choke, ahem, wheeze",
    "gasp": "gasp, inhale sharply, suck in a breath, breath catches",
    "shiver": "shiver, tremble, shudder, freezing, chilly, teeth chatter, shake with cold, shake with fear, feel cold",
    "sniff": "sniff, smell, smell something, snuffle, snort, catch a scent, flare nostrils",
    "kiss": "kiss, blow a kiss, mwah, peck, air kiss",
    "lick_lips": "lick lips, lick, moisten lips, smack lips, tongue across lips, hungry, yum",
    "bite_lip": "bite lip, bite lower lip, bite bottom lip, chew lip, chew on lip, teeth sink into lip",
    "flinch": "flinch, wince, shrink back, jump in fright, jolt, duck, shy away, brace for a blow",
    "double_take": "double take, second look, look back again in surprise",
    "doze_off": "doze, doze off, fall asleep, nod off, drift off, drop off to sleep, fight sleep, fall to sleep, "
    "cannot keep eyes open, can't keep eyes open, eyelids grow heavy, pass out, snooze",
    "wake_up": "wake, wake up, awaken, come to senses, stir from sleep",
    "blink": "blink, blink eyes",
    "flutter": "flutter, flutter eyelashes, bat eyelashes, bat eyes, flutter eyelids",
    "wink": "wink, wink eye, flirt, flirty, flirtatious",
    "glance": "glance, glance sideways, glance away, glance aside, peek, eyes flick, eyes dart, "
    "sidelong look, glance over",
    "glance_up": "glance up, peek up, eyes flick up",
    "glance_down": "glance down, peek down, eyes flick down, glance at the floor",
    "look_around": "look around, glance around, shifty, shifty eyes, eyes dart around, scan the room, look both ways, "
    "look from side to side, look back and forth, paranoid, search",
    "roll_eyes": "roll eyes, eyeroll, eyes roll back",
    "nod": "nod, nod head, agree, agreement, yes, say yes, approve, approval, nod along, head up and down, acknowledge",
    "shake_head": "shake head, say no, disagree, refuse, deny, nope, head from side to side",
    "tilt_head": "tilt head, tilt, cock head, tip head, lean head, incline head",
    "turn_head": "turn head, turn away, look over shoulder, turn around, face away",
    "lower_head": "lower head, hang head, bow head, bow, head down, drop head",
    "raise_head": "raise head, head up, throw head back, tilt head back, tip head back",
    "twitch": "twitch, eye twitches, tic",
    "waggle_brows": "waggle eyebrows, wiggle eyebrows, eyebrow flash",
    "quiver": "lip quivers, lip trembles, chin trembles, chin wobbles, quiver, well up",
    "pant": "pant, out of breath, breathless, gasp for air, hyperventilate",
    "hiccup": "hiccup, hiccough",
}
IDIOMS = {
    "quickly smile then slowly sad": "face falls, face drops, face crumples, smile falters",
    "quickly slightly sad then very happy": "face lights up, eyes light up, brighten, cheer up, perk up",
    "slowly angry": "face darkens, face hardens, expression hardens",
    "quickly determined then slowly tender": "face softens, expression softens",
    "quickly confused then surprised then happy": "realize, realise, realization, it dawns on her, penny drops, eureka",
    "heldback laugh": "keep a straight face",
    "neutral": "neutral, rest, calm, calm down, relax, blank, normal, expressionless, deadpan, poker face, "
    "straight face, stoic, impassive, compose herself, compose himself",
}
"""Phrases that stand for another direction."""
UNKNOWN = "unknown"
_BEYOND = (
    "walk, run, jump, sit down, stand up, dance, wave, clap, point, shake hands, shake a fist, raise a hand, shrug, "
    "kick, punch, throw a ball, open the door, close the window, turn on the light, drive a car, swim, climb, "
    "fall over, talk, speak, sing, whisper, say hello, read a book, write, cook dinner, play the guitar, "
    "scratch the head, rub the eyes, touch the face, facepalm, cover the mouth, flap the ears, wag the tail, "
    "flip the hair, blush, sweat, grow a beard, wear glasses, smoke, spit, vomit, bite an apple, roll the dice, "
    "explode, fly, hug, salute, a table, a building, the weather, a colour, an animal, a number, a machine, business, "
    "food, music, a test, hello"
)
"""What a face alone cannot do, and things that are no direction. A text that is nearest to these is refused."""

EMOJI = {
    "smile": "🙂😊☺😺",
    "happy": "😀😃😄😸",
    "high smile": "😁🤩🥳",
    "laugh": "😂🤣😆😹",
    "giggle": "🤭",
    "sad": "😞😔☹🙁😢😿💔",
    "sob": "😭",
    "angry": "😠😡🤬😤👿💢",
    "fear": "😨😰😧",
    "scream": "😱",
    "surprise": "😮😯😲😦🤯😳",
    "disgust": "🤢🤮",
    "contempt": "😏",
    "wink": "😉",
    "wink and tongue out": "😜🤪",
    "tongue out": "😛😝",
    "lick lips": "😋🤤",
    "kiss": "😘😗😙😚💋",
    "tender": "😍🥰❤😇",
    "roll eyes": "🙄",
    "yawn": "🥱",
    "doze off": "😴💤",
    "sleepy": "😪🥴",
    "sneeze": "🤧",
    "cough": "😷",
    "shiver": "🥶",
    "pant": "🥵",
    "think": "🤔🧐",
    "confused": "😕🤨",
    "worried": "😟😥😓",
    "pain": "😣😖😫😩🤕",
    "bare teeth": "😬",
    "bored": "😒😑",
    "neutral": "😐😶",
    "relieved": "😌",
    "sheepish": "😅",
    "plead": "🥺",
    "sly": "😈",
    "proud": "😎",
    "nod": "👍",
    "shake head": "👎",
    "bite lip": "🫦",
    "look around": "👀",
}
EMOTICONS = {
    ":)": "smile",
    ":d": "happy",
    ":(": "sad",
    ";)": "wink",
    ":o": "surprise",
    ":p": "tongue out",
    ":'(": "sob",
}

CAPTIONS = [
    (meaning, phrase)
    for meaning, phrases in (_POSES | _ACTIONS | IDIOMS | {UNKNOWN: _BEYOND}).items()
    for phrase in phrases.split(", ")
]
MEANINGS = tuple(dict.fromkeys(meaning for meaning, _ in CAPTIONS))
