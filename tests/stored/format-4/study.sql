BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0004');
CREATE TABLE enrolments (
	viewer_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	order_key TEXT NOT NULL, 
	rounds JSON NOT NULL, 
	CONSTRAINT pk_enrolments PRIMARY KEY (viewer_id, method), 
	CONSTRAINT fk_enrolments_viewer_id FOREIGN KEY(viewer_id) REFERENCES viewers (id) ON DELETE CASCADE
);
INSERT INTO "enrolments" VALUES(1,'acr','a','[["s0/h0", "s0/h1", "s1/h0", "s1/h1"]]');
INSERT INTO "enrolments" VALUES(1,'pairs','a','[["s0/h0", "s0/h1", "s1/h0", "s1/h1"]]');
CREATE TABLE presentations (
	trial_id INTEGER NOT NULL, 
	ordinal INTEGER NOT NULL, 
	segment TEXT NOT NULL, 
	weight FLOAT NOT NULL, 
	frames INTEGER NOT NULL, 
	dropped INTEGER NOT NULL, 
	late INTEGER NOT NULL, 
	duration_s FLOAT NOT NULL, shown_size TEXT, sound_offset_ms FLOAT, sound_gaps INTEGER, 
	CONSTRAINT pk_presentations PRIMARY KEY (trial_id, ordinal), 
	CONSTRAINT fk_presentations_trial_id FOREIGN KEY(trial_id) REFERENCES trials (id) ON DELETE CASCADE
);
INSERT INTO "presentations" VALUES(1,1,'test',1.0,10,0,0,1.0,NULL,NULL,NULL);
INSERT INTO "presentations" VALUES(2,1,'test',1.0,10,0,0,1.0,NULL,NULL,NULL);
INSERT INTO "presentations" VALUES(3,1,'test',1.0,10,0,0,1.0,NULL,NULL,NULL);
INSERT INTO "presentations" VALUES(4,1,'first',1.0,10,0,0,1.0,NULL,NULL,NULL);
INSERT INTO "presentations" VALUES(4,2,'second',1.0,10,0,0,1.0,NULL,NULL,NULL);
CREATE TABLE replies (
	viewer_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	question TEXT NOT NULL, 
	reply TEXT NOT NULL, 
	given_at TEXT NOT NULL, 
	CONSTRAINT pk_replies PRIMARY KEY (viewer_id, name), 
	CONSTRAINT fk_replies_viewer_id FOREIGN KEY(viewer_id) REFERENCES viewers (id) ON DELETE CASCADE
);
CREATE TABLE responses (
	trial_id INTEGER NOT NULL, 
	value INTEGER, 
	"key" TEXT, 
	reaction_s FLOAT, 
	recorded_at TEXT NOT NULL, second_value INTEGER, 
	CONSTRAINT pk_responses PRIMARY KEY (trial_id), 
	CONSTRAINT fk_responses_trial_id FOREIGN KEY(trial_id) REFERENCES trials (id) ON DELETE CASCADE
);
INSERT INTO "responses" VALUES(1,3,'key',0.5,'2026-12-20T21:44:04.042+00:00',NULL);
INSERT INTO "responses" VALUES(2,4,'key',0.5,'2026-12-20T21:44:04.050+00:00',NULL);
INSERT INTO "responses" VALUES(3,2,'key',0.5,'2026-12-20T21:44:04.054+00:00',NULL);
INSERT INTO "responses" VALUES(4,1,'key',0.5,'2026-12-20T21:44:04.095+00:00',NULL);
CREATE TABLE sessions (
	id INTEGER NOT NULL, 
	viewer_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	number INTEGER NOT NULL, 
	CONSTRAINT pk_sessions PRIMARY KEY (id), 
	CONSTRAINT uq_sessions_viewer_id UNIQUE (viewer_id, method, number), 
	CONSTRAINT fk_sessions_viewer_id FOREIGN KEY(viewer_id) REFERENCES viewers (id) ON DELETE CASCADE
);
INSERT INTO "sessions" VALUES(1,1,'acr',1);
INSERT INTO "sessions" VALUES(2,1,'pairs',1);
CREATE TABLE set_aside (
	id TEXT NOT NULL, 
	viewer_id INTEGER NOT NULL, 
	method TEXT, 
	session INTEGER, 
	position INTEGER, 
	pilot BOOLEAN NOT NULL, 
	reason TEXT NOT NULL, 
	set_at TEXT NOT NULL, 
	undone_at TEXT, 
	CONSTRAINT pk_set_aside PRIMARY KEY (id), 
	CONSTRAINT fk_set_aside_viewer_id FOREIGN KEY(viewer_id) REFERENCES viewers (id) ON DELETE CASCADE
);
CREATE TABLE sittings (
	id TEXT NOT NULL, 
	method TEXT NOT NULL, 
	started_at TEXT NOT NULL, 
	station JSON NOT NULL, 
	software JSON NOT NULL, 
	settings JSON NOT NULL, 
	clips JSON NOT NULL, 
	CONSTRAINT pk_sittings PRIMARY KEY (id)
);
INSERT INTO "sittings" VALUES('15c51702869345819fd60b47e6b483ce','acr','2026-12-20T21:44:04.035+00:00','{"input": "simulated"}','{"python": "3.11.7", "system": "Linux-6.18.44-fc-v3296-x86_64-with-glibc2.36", "viewlab": "0.1.0", "psychopy": "2026.2.5", "pyglet": "1.5.27", "av": "18.1.1", "numpy": "2.4.6", "scipy": "1.17.1", "numba": "0.68.1", "sqlalchemy": "2.1.10"}','{"format": 1, "name": "trial run", "seed": 3, "consent": "", "question": [], "display": {"fullscreen": true, "screen": 0, "size": null, "grey": 73, "matrix": "auto", "range": "auto", "upscale": "lanczos", "fit": "screen", "interlaced": "refuse", "non_square": "resample", "icc": "convert", "primaries": "refuse", "bits": 8, "transfer": "sdr", "sound": false, "sound_delay_ms": 0.0, "prepare": "auto", "cache_gb": 20.0, "cache_folder": null, "buffer_mb": 1024, "tolerance": 0.01, "photodiode": "off"}, "room": {"display": "", "distance_h": null, "notes": ""}, "keys": {"answers": [["1", "num_1", "button_1"], ["2", "num_2", "button_2"], ["3", "num_3", "button_3"], ["4", "num_4", "button_4"], ["5", "num_5", "button_5"]], "seats": [[["1"], ["2"], ["3"], ["4"], ["5"]], [["q"], ["w"], ["e"], ["r"], ["t"]], [["z"], ["x"], ["c"], ["v"], ["b"]]], "proceed": ["space"], "pause": ["escape"], "mouse": true}, "guidance": {"captions": false, "progress": false, "hints": false, "change_s": 0.0}, "text": {"font": null, "proceed": "Press the space bar to continue.", "training": "The first trials are for practice and are not scored.", "training_done": "The practice is over. The test begins now.", "paused": "Paused.\n\nPress the space bar to continue, or Escape to stop.", "preparing": "One moment, please.", "rest": "Please rest your eyes.", "trial": "Trial", "right": "Right", "wrong": "Wrong", "finished": "This session is over. Thank you!", "new": "new viewer", "resuming": "resuming", "similar": "The study already has this similar name:", "unmarked": "Mark every scale first.", "reference": "Reference", "test": "Test", "of": "of", "practice": "Practice", "seconds": "s", "missed": "No vote was given in time.", "change": "To change your answer, press another key now.", "feedback": "After each answer, you will be told whether it was right. Some mistakes are to be expected.", "agree": "Do you agree to take part?", "yes": "Yes, I agree", "no": "No", "choose": "Press a number, or click.", "type": "Type your answer, then press Enter.", "invalid": "That answer will not do. Please correct it, then press Enter."}, "sounds": {"right": null, "wrong": null}, "dsis": null, "acr": {"instructions": "You will see one clip at a time.\n\nAfter each, grade its quality from 5 (excellent) to 1 (bad).", "question": "How good was the picture?", "labels": ["Bad", "Poor", "Fair", "Good", "Excellent"], "grey_s": 3.0, "test_s": "whole", "vote_s": 10.0, "pace": "self", "sessions": 1, "training": 1, "training_later": 3, "repeats_within": 0, "repeats_across": 0, "null_system": false, "per_viewer": null, "checks": {}, "hidden_reference": false}, "ccr": null, "dscqs": null, "custom": null, "ease": null, "pairs": {"instructions": "You will see two versions of the same scene, one after the other.\n\nThen choose the one that looked more impaired: 1 for the first, 2 for the second. They are often very alike. If you cannot tell, guess.", "question": "Which clip was more impaired?", "labels": ["The first", "The second"], "training": 0, "clip_s": "whole", "pause_s": 1.0, "block_trials": 32, "rest_s": 300.0, "blocks_per_session": 8, "stimuli": null, "selection": "all", "repeats": 1, "trials": null}}','{"s0/h0": {"reference sha256": null, "test sha256": "7250d1441736420ef7c427a3a747c4dd32995755518dacf1008b99e074457c97", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.3, "bitrate_kbps": 11.76}, "training": false}, "s0/h1": {"reference sha256": null, "test sha256": "c089c224fca0b771f842a6daef07995d517d86fa2a2cba19bdf8ad20571510e8", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.4, "bitrate_kbps": 11.44}, "training": false}, "s1/h0": {"reference sha256": null, "test sha256": "50d8dbb7e6c0b1d7f05241202c9fcd2a331f815dc06488484167facde2fcc4cd", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 1, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0.1, "end_s": null, "about": {"length_s": 0.4, "bitrate_kbps": 11.856}, "training": false}, "s1/h1": {"reference sha256": null, "test sha256": "69b6ba5b622b57b1f697069a52a30a4d08f3f639fabada98c46f257ed00e71b4", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "variable", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.8, "bitrate_kbps": 8.68}, "training": false}}');
INSERT INTO "sittings" VALUES('900e011a7d214f86825bf46802f97579','pairs','2026-12-20T21:44:04.089+00:00','{"input": "simulated"}','{"python": "3.11.7", "system": "Linux-6.18.44-fc-v3296-x86_64-with-glibc2.36", "viewlab": "0.1.0", "psychopy": "2026.2.5", "pyglet": "1.5.27", "av": "18.1.1", "numpy": "2.4.6", "scipy": "1.17.1", "numba": "0.68.1", "sqlalchemy": "2.1.10"}','{"format": 1, "name": "trial run", "seed": 3, "consent": "", "question": [], "display": {"fullscreen": true, "screen": 0, "size": null, "grey": 73, "matrix": "auto", "range": "auto", "upscale": "lanczos", "fit": "screen", "interlaced": "refuse", "non_square": "resample", "icc": "convert", "primaries": "refuse", "bits": 8, "transfer": "sdr", "sound": false, "sound_delay_ms": 0.0, "prepare": "auto", "cache_gb": 20.0, "cache_folder": null, "buffer_mb": 1024, "tolerance": 0.01, "photodiode": "off"}, "room": {"display": "", "distance_h": null, "notes": ""}, "keys": {"answers": [["1", "num_1", "button_1"], ["2", "num_2", "button_2"], ["3", "num_3", "button_3"], ["4", "num_4", "button_4"], ["5", "num_5", "button_5"]], "seats": [[["1"], ["2"], ["3"], ["4"], ["5"]], [["q"], ["w"], ["e"], ["r"], ["t"]], [["z"], ["x"], ["c"], ["v"], ["b"]]], "proceed": ["space"], "pause": ["escape"], "mouse": true}, "guidance": {"captions": false, "progress": false, "hints": false, "change_s": 0.0}, "text": {"font": null, "proceed": "Press the space bar to continue.", "training": "The first trials are for practice and are not scored.", "training_done": "The practice is over. The test begins now.", "paused": "Paused.\n\nPress the space bar to continue, or Escape to stop.", "preparing": "One moment, please.", "rest": "Please rest your eyes.", "trial": "Trial", "right": "Right", "wrong": "Wrong", "finished": "This session is over. Thank you!", "new": "new viewer", "resuming": "resuming", "similar": "The study already has this similar name:", "unmarked": "Mark every scale first.", "reference": "Reference", "test": "Test", "of": "of", "practice": "Practice", "seconds": "s", "missed": "No vote was given in time.", "change": "To change your answer, press another key now.", "feedback": "After each answer, you will be told whether it was right. Some mistakes are to be expected.", "agree": "Do you agree to take part?", "yes": "Yes, I agree", "no": "No", "choose": "Press a number, or click.", "type": "Type your answer, then press Enter.", "invalid": "That answer will not do. Please correct it, then press Enter."}, "sounds": {"right": null, "wrong": null}, "dsis": null, "acr": {"instructions": "You will see one clip at a time.\n\nAfter each, grade its quality from 5 (excellent) to 1 (bad).", "question": "How good was the picture?", "labels": ["Bad", "Poor", "Fair", "Good", "Excellent"], "grey_s": 3.0, "test_s": "whole", "vote_s": 10.0, "pace": "self", "sessions": 1, "training": 1, "training_later": 3, "repeats_within": 0, "repeats_across": 0, "null_system": false, "per_viewer": null, "checks": {}, "hidden_reference": false}, "ccr": null, "dscqs": null, "custom": null, "ease": null, "pairs": {"instructions": "You will see two versions of the same scene, one after the other.\n\nThen choose the one that looked more impaired: 1 for the first, 2 for the second. They are often very alike. If you cannot tell, guess.", "question": "Which clip was more impaired?", "labels": ["The first", "The second"], "training": 0, "clip_s": "whole", "pause_s": 1.0, "block_trials": 32, "rest_s": 300.0, "blocks_per_session": 8, "stimuli": null, "selection": "all", "repeats": 1, "trials": null}}','{"s0/h0": {"reference sha256": null, "test sha256": "7250d1441736420ef7c427a3a747c4dd32995755518dacf1008b99e074457c97", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.3, "bitrate_kbps": 11.76}, "training": false}, "s0/h1": {"reference sha256": null, "test sha256": "c089c224fca0b771f842a6daef07995d517d86fa2a2cba19bdf8ad20571510e8", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.4, "bitrate_kbps": 11.44}, "training": false}, "s1/h0": {"reference sha256": null, "test sha256": "50d8dbb7e6c0b1d7f05241202c9fcd2a331f815dc06488484167facde2fcc4cd", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 1, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0.1, "end_s": null, "about": {"length_s": 0.4, "bitrate_kbps": 11.856}, "training": false}, "s1/h1": {"reference sha256": null, "test sha256": "69b6ba5b622b57b1f697069a52a30a4d08f3f639fabada98c46f257ed00e71b4", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "variable", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.8, "bitrate_kbps": 8.68}, "training": false}}');
CREATE TABLE stimuli (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	source TEXT NOT NULL, 
	hrc TEXT NOT NULL, 
	CONSTRAINT pk_stimuli PRIMARY KEY (id), 
	CONSTRAINT uq_stimuli_name UNIQUE (name)
);
INSERT INTO "stimuli" VALUES(1,'s0/h0','s0','h0');
INSERT INTO "stimuli" VALUES(2,'s0/h1','s0','h1');
INSERT INTO "stimuli" VALUES(3,'s1/h0','s1','h0');
INSERT INTO "stimuli" VALUES(4,'s1/h1','s1','h1');
CREATE TABLE trials (
	id INTEGER NOT NULL, 
	session_id INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	sitting_id TEXT NOT NULL, 
	role TEXT NOT NULL, 
	stimulus_id INTEGER NOT NULL, 
	first FLOAT NOT NULL, 
	second FLOAT NOT NULL, 
	showings INTEGER NOT NULL, 
	shown_at TEXT NOT NULL, other_id INTEGER CONSTRAINT fk_trials_other_id REFERENCES stimuli (id), 
	CONSTRAINT pk_trials PRIMARY KEY (id), 
	CONSTRAINT uq_trials_session_id UNIQUE (session_id, position), 
	CONSTRAINT fk_trials_session_id FOREIGN KEY(session_id) REFERENCES sessions (id) ON DELETE CASCADE, 
	CONSTRAINT fk_trials_sitting_id FOREIGN KEY(sitting_id) REFERENCES sittings (id), 
	CONSTRAINT fk_trials_stimulus_id FOREIGN KEY(stimulus_id) REFERENCES stimuli (id)
);
INSERT INTO "trials" VALUES(1,1,1,'15c51702869345819fd60b47e6b483ce','training',4,1.0,1.0,1,'2026-12-20T21:44:04.042+00:00',NULL);
INSERT INTO "trials" VALUES(2,1,2,'15c51702869345819fd60b47e6b483ce','test',2,1.0,1.0,1,'2026-12-20T21:44:04.050+00:00',NULL);
INSERT INTO "trials" VALUES(3,1,3,'15c51702869345819fd60b47e6b483ce','test',4,1.0,1.0,1,'2026-12-20T21:44:04.054+00:00',NULL);
INSERT INTO "trials" VALUES(4,2,1,'900e011a7d214f86825bf46802f97579','test',1,1.0,1.0,1,'2026-12-20T21:44:04.095+00:00',2);
CREATE TABLE viewers (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	simulated BOOLEAN NOT NULL, 
	age INTEGER, 
	gender TEXT, 
	acuity TEXT, 
	colour_vision TEXT, 
	expertise TEXT, 
	CONSTRAINT pk_viewers PRIMARY KEY (id), 
	CONSTRAINT uq_viewers_name UNIQUE (name)
);
INSERT INTO "viewers" VALUES(1,'a',0,NULL,NULL,NULL,NULL,NULL);
COMMIT;
