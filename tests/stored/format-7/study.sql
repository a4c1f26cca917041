BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0007');
CREATE TABLE amendments (id TEXT NOT NULL, viewer_id INTEGER NOT NULL, method TEXT, session INTEGER, position INTEGER, question INTEGER, "old" TEXT NOT NULL, "new" TEXT NOT NULL, reason TEXT NOT NULL, made_at TEXT NOT NULL, CONSTRAINT pk_amendments PRIMARY KEY (id), CONSTRAINT fk_amendments_viewer_id FOREIGN KEY(viewer_id) REFERENCES viewers (id) ON DELETE CASCADE);
INSERT INTO "amendments" VALUES('285e631ac1d54640ac4287ef2d44c95b',1,NULL,NULL,NULL,NULL,'aa','a','mistyped','2027-01-01T06:18:39.953+00:00');
INSERT INTO "amendments" VALUES('8ea3cdb8949f48b8b8baa827bd909715',1,'acr',1,1,0,'1','4','wrong key','2027-01-01T06:18:40.044+00:00');
CREATE TABLE backups (id TEXT NOT NULL, file TEXT NOT NULL, trials INTEGER NOT NULL, made_at TEXT NOT NULL, CONSTRAINT pk_backups PRIMARY KEY (id));
CREATE TABLE clips_set_aside (id TEXT NOT NULL, stimulus TEXT NOT NULL, reason TEXT NOT NULL, set_at TEXT NOT NULL, undone_at TEXT, CONSTRAINT pk_clips_set_aside PRIMARY KEY (id));
INSERT INTO "clips_set_aside" VALUES('74e8912eb7ab462599a141372bd5d068','s0/h1','damaged','2027-01-01T06:18:40.117+00:00',NULL);
CREATE TABLE enrolments (
	viewer_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	order_key TEXT NOT NULL, 
	rounds JSON NOT NULL, 
	CONSTRAINT pk_enrolments PRIMARY KEY (viewer_id, method), 
	CONSTRAINT fk_enrolments_viewer_id FOREIGN KEY(viewer_id) REFERENCES viewers (id) ON DELETE CASCADE
);
INSERT INTO "enrolments" VALUES(1,'pairs','secret:ca3831007de5593e504518cafc7d00c1','[["s0/h0", "s0/h1", "s0/h2", "s1/h0", "s1/h1", "s1/h2"]]');
INSERT INTO "enrolments" VALUES(1,'acr','secret:ca3831007de5593e504518cafc7d00c1','[["s0/h0", "s0/h1", "s0/h2", "s1/h0", "s1/h1", "s1/h2"]]');
INSERT INTO "enrolments" VALUES(2,'acr','secret:9df9a09c4f45c4bb34fa964df3f29f2a','[["s0/h0", "s0/h2", "s1/h0", "s1/h1", "s1/h2"]]');
CREATE TABLE events (id TEXT NOT NULL, viewer TEXT NOT NULL, number INTEGER NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL, value TEXT NOT NULL, detail TEXT NOT NULL, at TEXT NOT NULL, CONSTRAINT pk_events PRIMARY KEY (id));
INSERT INTO "events" VALUES('176c022f6bb14748bc8f073f92ea3236','crowd-no',0,'opened','','','','2027-01-01T06:18:38.649+00:00');
INSERT INTO "events" VALUES('2f2f83e315e14e878470be2ecdebb693','crowd-no',1,'declined','','','','2027-01-01T06:18:38.707+00:00');
CREATE TABLE links (hash TEXT NOT NULL, viewer TEXT, parent TEXT, code TEXT, created_at TEXT NOT NULL, revoked_at TEXT, platform_id TEXT, CONSTRAINT pk_links PRIMARY KEY (hash));
INSERT INTO "links" VALUES('3465e50d857244e9edd790e2f409cfe92b9db752a1de6a106d1844f01f0ab035',NULL,NULL,NULL,'2027-01-01T06:18:38.499+00:00',NULL,NULL);
INSERT INTO "links" VALUES('68d192a89aa3a8d842809b977690ce519361ac6c725c8643ba467ba42d18d7ef','crowd-no','3465e50d857244e9edd790e2f409cfe92b9db752a1de6a106d1844f01f0ab035','4E8E3ECE15','2027-01-01T06:18:38.574+00:00',NULL,'No');
CREATE TABLE presentations (
	trial_id INTEGER NOT NULL, 
	ordinal INTEGER NOT NULL, 
	segment TEXT NOT NULL, 
	weight FLOAT NOT NULL, 
	frames INTEGER NOT NULL, 
	dropped INTEGER NOT NULL, 
	late INTEGER NOT NULL, 
	duration_s FLOAT NOT NULL, shown_size TEXT, sound_offset_ms FLOAT, sound_gaps INTEGER, left_page INTEGER, colour_error FLOAT, unwatched TEXT, 
	CONSTRAINT pk_presentations PRIMARY KEY (trial_id, ordinal), 
	CONSTRAINT fk_presentations_trial_id FOREIGN KEY(trial_id) REFERENCES trials (id) ON DELETE CASCADE
);
INSERT INTO "presentations" VALUES(1,1,'test',1.0,10,0,0,1.0,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "presentations" VALUES(2,1,'test',1.0,10,0,0,1.0,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "presentations" VALUES(3,1,'first',1.0,10,0,0,1.0,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "presentations" VALUES(3,2,'second',1.0,10,0,0,1.0,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "presentations" VALUES(4,1,'test',1.0,10,0,0,1.0,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "presentations" VALUES(5,1,'test',1.0,10,0,0,1.0,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE recalls (viewer TEXT NOT NULL, CONSTRAINT pk_recalls PRIMARY KEY (viewer));
CREATE TABLE replies (
	viewer_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	question TEXT NOT NULL, 
	reply TEXT NOT NULL, 
	given_at TEXT NOT NULL, 
	CONSTRAINT pk_replies PRIMARY KEY (viewer_id, name), 
	CONSTRAINT fk_replies_viewer_id FOREIGN KEY(viewer_id) REFERENCES viewers (id) ON DELETE CASCADE
);
INSERT INTO "replies" VALUES(1,'consent','Terms.','yes','2027-01-01T06:18:39.757+00:00');
INSERT INTO "replies" VALUES(2,'consent','Terms.','yes','2027-01-01T06:18:40.365+00:00');
CREATE TABLE responses (trial_id INTEGER NOT NULL, question INTEGER NOT NULL, value INTEGER, "key" TEXT, reaction_s FLOAT, recorded_at TEXT NOT NULL, second_value INTEGER, CONSTRAINT pk_responses PRIMARY KEY (trial_id, question), CONSTRAINT fk_responses_trial_id FOREIGN KEY(trial_id) REFERENCES trials (id) ON DELETE CASCADE);
INSERT INTO "responses" VALUES(1,0,4,'key',0.5,'2027-01-01T06:18:39.773+00:00',NULL);
INSERT INTO "responses" VALUES(2,0,2,'key',0.5,'2027-01-01T06:18:39.787+00:00',NULL);
INSERT INTO "responses" VALUES(3,0,1,'key',0.5,'2027-01-01T06:18:39.926+00:00',NULL);
INSERT INTO "responses" VALUES(4,0,5,'key',0.5,'2027-01-01T06:18:40.243+00:00',NULL);
INSERT INTO "responses" VALUES(5,0,3,'key',0.5,'2027-01-01T06:18:40.411+00:00',NULL);
CREATE TABLE seats (id TEXT NOT NULL, viewer_id INTEGER NOT NULL, sitting_id TEXT NOT NULL, CONSTRAINT pk_seats PRIMARY KEY (id), CONSTRAINT fk_seats_viewer_id FOREIGN KEY(viewer_id) REFERENCES viewers (id) ON DELETE CASCADE, CONSTRAINT fk_seats_sitting_id FOREIGN KEY(sitting_id) REFERENCES sittings (id));
INSERT INTO "seats" VALUES('cc1a59c4f705426d8449e36cc898819b',1,'9f9b352284dd4f92a9e47f3ed1c98e44');
INSERT INTO "seats" VALUES('0d486f92669a4f53911dcd1970ad7681',1,'43afcfde9a72430a8bd0c61b7253298c');
INSERT INTO "seats" VALUES('970b5952ae2b47a4b5a6f86ffa107310',1,'6e0cfe16bbe7424191ad28209b089e13');
INSERT INTO "seats" VALUES('121760d6f686447eb70b3443cfed0501',2,'a05eb38b70af4958bdaec4fa8bce1fe7');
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
INSERT INTO "sessions" VALUES(3,2,'acr',1);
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
	settings_hash TEXT, clips_hash TEXT, 
	CONSTRAINT pk_sittings PRIMARY KEY (id)
);
INSERT INTO "sittings" VALUES('9f9b352284dd4f92a9e47f3ed1c98e44','acr','2027-01-01T06:18:39.757+00:00','{"input": "simulated"}','{"python": "3.11.7", "system": "Linux-7.3.0-fc-v793-x86_64-with-glibc2.36", "viewlab": "0.7.0", "psychopy": "2026.2.5", "pyglet": "1.5.27", "av": "18.1.1", "numpy": "2.4.6", "scipy": "1.17.1", "numba": "0.68.1", "sqlalchemy": "2.1.10", "commit": "578f82b975a2"}','7536cea548546c8d06e1ec1ee1ce277c','6f21ea5497c6a61f919f6772d31a0bea');
INSERT INTO "sittings" VALUES('43afcfde9a72430a8bd0c61b7253298c','pairs','2027-01-01T06:18:39.918+00:00','{"input": "simulated"}','{"python": "3.11.7", "system": "Linux-7.3.0-fc-v793-x86_64-with-glibc2.36", "viewlab": "0.7.0", "psychopy": "2026.2.5", "pyglet": "1.5.27", "av": "18.1.1", "numpy": "2.4.6", "scipy": "1.17.1", "numba": "0.68.1", "sqlalchemy": "2.1.10", "commit": "578f82b975a2"}','7536cea548546c8d06e1ec1ee1ce277c','6f21ea5497c6a61f919f6772d31a0bea');
INSERT INTO "sittings" VALUES('6e0cfe16bbe7424191ad28209b089e13','acr','2027-01-01T06:18:40.223+00:00','{"input": "simulated"}','{"python": "3.11.7", "system": "Linux-7.3.0-fc-v793-x86_64-with-glibc2.36", "viewlab": "0.7.0", "psychopy": "2026.2.5", "pyglet": "1.5.27", "av": "18.1.1", "numpy": "2.4.6", "scipy": "1.17.1", "numba": "0.68.1", "sqlalchemy": "2.1.10", "commit": "578f82b975a2"}','7536cea548546c8d06e1ec1ee1ce277c','6f21ea5497c6a61f919f6772d31a0bea');
INSERT INTO "sittings" VALUES('a05eb38b70af4958bdaec4fa8bce1fe7','acr','2027-01-01T06:18:40.365+00:00','{"input": "simulated"}','{"python": "3.11.7", "system": "Linux-7.3.0-fc-v793-x86_64-with-glibc2.36", "viewlab": "0.7.0", "psychopy": "2026.2.5", "pyglet": "1.5.27", "av": "18.1.1", "numpy": "2.4.6", "scipy": "1.17.1", "numba": "0.68.1", "sqlalchemy": "2.1.10", "commit": "578f82b975a2"}','7536cea548546c8d06e1ec1ee1ce277c','6f21ea5497c6a61f919f6772d31a0bea');
CREATE TABLE snapshots (hash TEXT NOT NULL, content TEXT NOT NULL, CONSTRAINT pk_snapshots PRIMARY KEY (hash));
INSERT INTO "snapshots" VALUES('7536cea548546c8d06e1ec1ee1ce277c','{"format": 1, "name": "trial run", "seed": 3, "consent": "Terms.", "question": [], "display": {"fullscreen": true, "screen": 0, "size": null, "grey": 73, "matrix": "auto", "range": "auto", "upscale": "lanczos", "fit": "pixels", "interlaced": "refuse", "non_square": "resample", "icc": "convert", "frame_rate": "stamps", "primaries": "refuse", "bits": 8, "transfer": "sdr", "sound": false, "sound_delay_ms": 0.0, "prepare": "auto", "cache_gb": 20.0, "cache_folder": null, "buffer_mb": 1024, "tolerance": 0.01, "photodiode": "off"}, "room": {"display": "", "distance_h": null, "peak_cd_m2": null, "contrast": null, "ambient_lux": null, "notes": ""}, "vision": {"acuity": false, "colour": false, "screen_width_cm": null, "distance_cm": null}, "browser": {"delivery": "lossless", "crf": 16, "tolerance": 4.0, "qualify": [], "places": null, "return_url": "", "codes": {}}, "keys": {"answers": [["1", "num_1", "button_1"], ["2", "num_2", "button_2"], ["3", "num_3", "button_3"], ["4", "num_4", "button_4"], ["5", "num_5", "button_5"]], "seats": [[["1"], ["2"], ["3"], ["4"], ["5"]], [["q"], ["w"], ["e"], ["r"], ["t"]], [["z"], ["x"], ["c"], ["v"], ["b"]]], "proceed": ["space"], "pause": ["escape"], "switch": ["tab"], "mouse": true}, "guidance": {"captions": false, "progress": false, "hints": false, "change_s": 0.0}, "text": {"font": null, "proceed": "Press the space bar to continue.", "training": "The first trials are for practice and are not scored.", "training_done": "The practice is over. The test begins now.", "paused": "Paused.\n\nPress the space bar to continue, or Escape to stop.", "preparing": "One moment, please.", "rest": "Please rest your eyes.", "trial": "Trial", "right": "Right", "wrong": "Wrong", "finished": "This session is over. Thank you!", "new": "new viewer", "resuming": "resuming", "similar": "The study already has this similar name:", "unmarked": "Mark every scale first.", "reference": "Reference", "test": "Test", "of": "of", "practice": "Practice", "seconds": "s", "missed": "No vote was given in time.", "change": "To change your answer, press another key now.", "feedback": "After each answer, you will be told whether it was right. Some mistakes are normal.", "switch": "Press Tab to switch.", "ready": "Answer when you are ready.", "unseen": "Play a version before you mark it.", "browse": "Press R or a letter to play a clip.", "button": "Continue", "offline": "The connection is lost. Your answer is kept, and will be sent when the connection is back.", "next_part": "This part is done. Another part follows.", "unmute": "The clips have sound. Please turn it on.", "fill": "This test needs the whole screen.", "optional": "optional", "retry": "Try again", "copy_code": "Copy the code", "copied": "Copied", "back": "Return to the platform", "declined": "You have not agreed to take part, so the test ends here.", "unqualified": "We are sorry, but this test does not suit your screen or your sight. Thank you for trying.", "full": "We are sorry, but this test has enough participants.", "repeated": "You have already taken part in this test.", "unwatched": "Many clips were not played to their end, or got no vote. So there is no completion code.", "steps": "Now a short test of your screen. Each picture has a faint ring with a gap. Show where the gap is.\n\nIf you cannot see a ring, first try a darker room or another brightness.", "easy_pairs": "Now you will see a few scenes twice each. Choose the version that looked more impaired.", "easy_question": "Which clip was more impaired?", "first": "The first", "second": "The second", "participant": "Your participant id", "code": "Your code:", "watch": "Watch the screen.", "agree": "Do you agree to take part?", "yes": "Yes, I agree", "no": "No", "choose": "Press a number, or click.", "type": "Type your answer, then press Enter.", "invalid": "This answer is not valid. Please correct it, then press Enter.", "acuity": "First, a short test of your sight. Stay where you will sit for the test, and wear your usual glasses.\n\nEach ring has a gap. Show where it is with an arrow key or a button. The rings get smaller.", "colours": "Now a short test of your colour vision. Turn off any night mode or colour filter of your screen.\n\nSome dots form a ring with a gap. Show where the gap is with an arrow key or a button.", "gap": "Where is the gap in the ring?", "no_gap": "I cannot see it", "card": "Hold a bank card against the screen. Make the white bar as wide as the card''s short side, with the arrow keys or the buttons.", "distance": "How far are your eyes from the screen, in centimetres? An arm''s length is about 60."}, "sounds": {"right": null, "wrong": null}, "dsis": null, "acr": {"instructions": "You will see one clip at a time.\n\nAfter each, grade its quality from 5 (excellent) to 1 (bad).", "question": "How good was the picture?", "labels": ["Bad", "Poor", "Fair", "Good", "Excellent"], "caption": "", "training_range": true, "dimension": [], "grey_s": 3.0, "test_s": 0.2, "vote_s": 10.0, "pace": "self", "sessions": 1, "training": 0, "training_later": 3, "repeats_within": 0, "repeats_across": 0, "null_system": false, "per_viewer": null, "checks": {}, "hidden_reference": false}, "ccr": null, "dscqs": null, "custom": null, "samviq": null, "evp": null, "ease": null, "pairs": {"instructions": "You will see two versions of the same scene, one after the other.\n\nThen choose the one that looked more impaired: 1 for the first, 2 for the second. They are often very alike. If you cannot tell, guess.", "question": "Which clip was more impaired?", "labels": ["The first", "The second"], "caption": "", "training_range": true, "dimension": [], "layout": "sequence", "loop": false, "flicker_hz": 10.0, "training": 0, "checks": 0, "selection_version": 2, "clip_s": 0.2, "pause_s": 1.0, "block_trials": 32, "rest_s": 300.0, "blocks_per_session": 8, "stimuli": null, "show_reference": false, "not_sure": false, "selection": "all", "boost": null, "repeats": 1, "trials": null}}');
INSERT INTO "snapshots" VALUES('6f21ea5497c6a61f919f6772d31a0bea','{"s0/h0": {"reference sha256": "3cd7161b446c6b1ac984f4462091109a6ae7a4b798130dbb48f6027eb11f1863", "reference segments sha256": "", "reference size": "32x18", "reference rate": "10", "reference timing": "steady", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "reference turn": "none", "reference deinterlace": "none", "reference icc": "none", "test sha256": "17a8eebebe8c4aa84fc5df619b3948123e9bc8dbe4062206da9631d368efed70", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.2, "bitrate_kbps": 12.08}, "training": false}, "s0/h1": {"reference sha256": "a6db19f186d051543cfe36ab38a38ad2d0f5c6617a0cf252f4b2cbfc9079c378", "reference segments sha256": "", "reference size": "32x18", "reference rate": "10", "reference timing": "steady", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "reference turn": "none", "reference deinterlace": "none", "reference icc": "none", "test sha256": "d2fa3a79b257123f7243a2dea0a28db73580c637ec184ae3a46e2a411d43dc86", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.2, "bitrate_kbps": 11.84}, "training": false}, "s0/h2": {"reference sha256": "88939fbb9270544b5b9b201e0be629b99fd054a99ade261efa92e2fba3d92eba", "reference segments sha256": "", "reference size": "32x18", "reference rate": "10", "reference timing": "steady", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "reference turn": "none", "reference deinterlace": "none", "reference icc": "none", "test sha256": "281c727c30ba5f2e003f25bc21c1f18162fb2f03d59b93da8d5e34027ef5c99c", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.2, "bitrate_kbps": 12.32}, "training": false}, "s1/h0": {"reference sha256": "8cb24fa062311fb8931763be8ad9e5fa0e7b1f4903fe165bffe58dc2d51aeb18", "reference segments sha256": "", "reference size": "32x18", "reference rate": "10", "reference timing": "steady", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "reference turn": "none", "reference deinterlace": "none", "reference icc": "none", "test sha256": "2a6fefe8f08fc5ee2e829a96ba563f7e3c1ff9a12bb3dcd069499717738481e9", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.2, "bitrate_kbps": 11.84}, "training": false}, "s1/h1": {"reference sha256": "85807f719f039b52f3a8efd51881ee9e3ed98059806045926a5e9248a6054477", "reference segments sha256": "", "reference size": "32x18", "reference rate": "10", "reference timing": "steady", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "reference turn": "none", "reference deinterlace": "none", "reference icc": "none", "test sha256": "7ede403bfc0615dd2e5c200df1935853ac2b6b333e960a8caf77adba1f092c48", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.2, "bitrate_kbps": 12.24}, "training": false}, "s1/h2": {"reference sha256": "119033eda6ce14623f9cedb32ee4e92342bddbab9ca28637e9855742ca5e9008", "reference segments sha256": "", "reference size": "32x18", "reference rate": "10", "reference timing": "steady", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "reference turn": "none", "reference deinterlace": "none", "reference icc": "none", "test sha256": "a8e71b3cf435a26e6faf9aa22201636cb1a3a3c9d9ce60e2748507c95e273187", "test segments sha256": "", "test size": "32x18", "test rate": "10", "test timing": "steady", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "test turn": "none", "test deinterlace": "none", "test icc": "none", "pixel aspect": "1", "align": "time", "start_s": 0, "end_s": null, "about": {"length_s": 0.2, "bitrate_kbps": 12.08}, "training": false}}');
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
INSERT INTO "stimuli" VALUES(3,'s0/h2','s0','h2');
INSERT INTO "stimuli" VALUES(4,'s1/h0','s1','h0');
INSERT INTO "stimuli" VALUES(5,'s1/h1','s1','h1');
INSERT INTO "stimuli" VALUES(6,'s1/h2','s1','h2');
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
	shown_at TEXT NOT NULL, other_id INTEGER CONSTRAINT fk_trials_other_id REFERENCES stimuli (id), boosted BOOLEAN, 
	CONSTRAINT pk_trials PRIMARY KEY (id), 
	CONSTRAINT uq_trials_session_id UNIQUE (session_id, position), 
	CONSTRAINT fk_trials_session_id FOREIGN KEY(session_id) REFERENCES sessions (id) ON DELETE CASCADE, 
	CONSTRAINT fk_trials_sitting_id FOREIGN KEY(sitting_id) REFERENCES sittings (id), 
	CONSTRAINT fk_trials_stimulus_id FOREIGN KEY(stimulus_id) REFERENCES stimuli (id)
);
INSERT INTO "trials" VALUES(1,1,1,'9f9b352284dd4f92a9e47f3ed1c98e44','test',1,1.0,1.0,1,'2027-01-01T06:18:39.773+00:00',NULL,NULL);
INSERT INTO "trials" VALUES(2,1,2,'9f9b352284dd4f92a9e47f3ed1c98e44','test',4,1.0,1.0,1,'2027-01-01T06:18:39.787+00:00',NULL,NULL);
INSERT INTO "trials" VALUES(3,2,1,'43afcfde9a72430a8bd0c61b7253298c','test',2,1.0,1.0,1,'2027-01-01T06:18:39.926+00:00',3,NULL);
INSERT INTO "trials" VALUES(4,1,4,'6e0cfe16bbe7424191ad28209b089e13','test',6,1.0,1.0,1,'2027-01-01T06:18:40.243+00:00',NULL,NULL);
INSERT INTO "trials" VALUES(5,3,1,'a05eb38b70af4958bdaec4fa8bce1fe7','test',4,1.0,1.0,1,'2027-01-01T06:18:40.411+00:00',NULL,NULL);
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
INSERT INTO "viewers" VALUES(2,'b',0,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE withdrawals (trace TEXT NOT NULL, CONSTRAINT pk_withdrawals PRIMARY KEY (trace));
INSERT INTO "withdrawals" VALUES('97a0c330c9f144a6beda04e347bd2987');
INSERT INTO "withdrawals" VALUES('074340c0f3c8f4b70c848d38b9b77110');
INSERT INTO "withdrawals" VALUES('35211b654b5c082337ba33c1c7d6322424778c1a0354271be900d55a828c0437');
CREATE INDEX ix_viewers_simulated ON viewers (simulated);
CREATE INDEX ix_trials_sitting_id ON trials (sitting_id);
CREATE INDEX ix_links_viewer ON links (viewer);
CREATE INDEX ix_links_parent ON links (parent);
CREATE INDEX ix_events_viewer ON events (viewer);
CREATE INDEX ix_seats_viewer_id ON seats (viewer_id);
COMMIT;
