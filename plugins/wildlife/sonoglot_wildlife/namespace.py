"""The fields of the WA namespace."""

import functools
import json
from typing import Any

from sonoglot.plugin import Field, FieldType

_CACHED_CHARACTERS = 4096


def _structure(key: str, text: str) -> Any:
    from sonoglot_wildlife import json_values

    return json_values.structure(text, key)


# A survey's files repeat the same settings, and every read checks them.
_cached = functools.lru_cache(maxsize=256)(_structure)


def _parse(key: str, text: str) -> Any:
    return (_cached if len(text) <= _CACHED_CHARACTERS else _structure)(key, text)


def _format(value: Any) -> str:
    from sonoglot_wildlife import json_values

    return json.dumps(json_values.unstructure(value), separators=(",", ":"), ensure_ascii=False)


def _json(name: str, meaning: str) -> Field:
    return Field(name, FieldType("json", functools.partial(_parse, name), _format), "", meaning)


_PUBLIC = (
    Field("Attribution", "text", "", "How to credit the recordist"),
    Field("Copyright", "text", "", "Copyright notice"),
    Field("Echo Meter|Auto ID", "list", "", "Species that the Echo Meter named"),
    Field("Kaleidoscope|Auto ID", "list", "", "Species that Kaleidoscope named"),
    Field("Kaleidoscope|Channel", "integer", "", "The source's channel that this file holds"),
    _json("Kaleidoscope|Classifier|Settings", "Settings of the auto ID"),
    _json("Kaleidoscope|Classifier|Statistics", "Result of the auto ID, with pulse measures"),
    Field("Kaleidoscope|Classifier|Version", "text", "", "Name and version of the classifier"),
    _json("Kaleidoscope|Cluster|Settings", "Settings of the clustering"),
    _json("Kaleidoscope|Cluster|Statistics", "The detection and its three nearest clusters"),
    Field("Kaleidoscope|Compression", "text", "", "Compression of the audio, such as W4V-8"),
    Field("Kaleidoscope|Conversion", "text", "", "How the file was made, such as WAC to WAV"),
    Field("Kaleidoscope|Fingerprint", "text", "", "Checksum of the samples or crossings"),
    Field("Kaleidoscope|GPS Fuzz", "float", "°", "Grid that the position was rounded to"),
    _json("Kaleidoscope|Acoustic Index|Settings", "Settings of each acoustic index"),
    _json("Kaleidoscope|Acoustic Index|Statistics", "Acoustic indices, by channel"),
    _json("Kaleidoscope|SPL|Settings", "Settings of the sound-level analysis"),
    _json("Kaleidoscope|SPL|Statistics", "Sound levels, by channel and band"),
    Field("Kaleidoscope|Offset", "float", "s", "Start of this file within its source"),
    Field("Kaleidoscope|Version", "text", "", "Version of Kaleidoscope"),
    Field("Kaleidoscope|License", "text", "", "Licence under which the recording is shared"),
    _json("Song Meter|Audio settings", "Rate, microphone, gain and trigger, by channel"),
    Field("Song Meter|Compression", "text", "", "The recorder's compression, such as W4V-8"),
    Field("Song Meter|Prefix", "text", "", "What the recorder's file names start with"),
)

# What Kaleidoscope 5 keeps for its databases.
_INTERNAL = (
    Field("*ACCESS", "text", "", "0 for private data, 1 for public"),
    Field("*BATCHFINGERPRINT", "text", "", "Checksum of the batch"),
    Field("*BATCHLABEL", "text", "", "The user's name for the batch"),
    Field("*BATCHRECORDSBYTES", "integer", "B", "Size of the batch's database, unpacked"),
    Field("*BATCHRECORDSRECORDINGS", "integer", "", "Recordings in the batch"),
    Field("*BATCHRECORDSAUTOIDS", "integer", "", "Auto IDs in the batch"),
    Field("*BATCHRECORDSCLUSTERS", "integer", "", "Cluster records in the batch"),
    Field("*CHANNEL", "integer", "", "The input's channel that was used"),
    Field("*DIVRATIO", "integer", "", "Zero-cross division ratio"),
    Field("*DRIVELABEL", "text", "", "The user's name for the file's drive"),
    Field("*FILE", "text", "", "Name of the file"),
    Field("*FINGERPRINT", "text", "", "Checksum of the samples or crossings"),
    Field("*FOLDER", "text", "", "Folder of the input, below *INDIR"),
    Field("*INDIR", "text", "", "Top folder of the inputs"),
    Field("*INDRIVELABEL", "text", "", "The user's name for the input's drive"),
    Field("*INFILE", "text", "", "Name of the input"),
    Field("*INPATH", "text", "", "Full path of the input"),
    Field("*INPATHID", "integer", "", "Temporary number of the input"),
    Field("*INPATHMD5", "text", "", "MD5 of *INPATH"),
    Field("*NCHANNELS", "text", "", "Number of channels"),
    Field("*NOTEID", "integer", "", "Temporary number of the Note"),
    Field("*NOTEMD5", "text", "", "MD5 of the Note"),
    Field("*OFFSET", "float", "s", "Start of a result within the file"),
    Field("*ORGID", "text", "", "Cloud account that made the entry"),
    Field("*OUTDIR", "text", "", "Top folder of the outputs"),
    Field("*OUTDRIVELABEL", "text", "", "The user's name for the output's drive"),
    Field("*OUTFILE", "text", "", "Name of the output"),
    Field("*OUTFILEFS", "text", "", "Name of the full-spectrum output"),
    Field("*OUTFILEZC", "text", "", "Name of the zero-cross output"),
    Field("*OUTPATHFS", "text", "", "Full path of the full-spectrum output"),
    Field("*OUTPATHZC", "text", "", "Full path of the zero-cross output"),
    Field("*OUTPATHIDFS", "integer", "", "Temporary number of the full-spectrum output"),
    Field("*OUTPATHIDZC", "integer", "", "Temporary number of the zero-cross output"),
    Field("*OUTPATHMD5FS", "text", "", "MD5 of *OUTPATHFS"),
    Field("*OUTPATHMD5ZC", "text", "", "MD5 of *OUTPATHZC"),
    Field("*PATH", "text", "", "Full path of the file"),
    Field("*PATHID", "integer", "", "Temporary number of the file"),
    Field("*PATHMD5", "text", "", "MD5 of *PATH"),
    Field("*PROFILEID", "integer", "", "Temporary number of the settings profile"),
    Field("*REVIEWORGID", "text", "", "Cloud account that made the review"),
    Field("*REVIEWUSERID", "text", "", "User who made the review"),
    _json("*SETTINGS0", "Audio settings of the left channel"),
    _json("*SETTINGS1", "Audio settings of the right channel"),
    Field("*TIMESTAMP", "datetime", "", "When the batch or review was made"),
    Field("*USERID", "text", "", "User who made the entry"),
)

FIELDS = _PUBLIC + _INTERNAL
