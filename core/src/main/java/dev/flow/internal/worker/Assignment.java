package dev.flow.internal.worker;

import dev.flow.internal.cache.FileStamps;
import dev.flow.internal.settings.Limits;
import dev.flow.internal.settings.Tracking;
import dev.flow.internal.store.RunFolder;
import java.time.Duration;
import java.util.Optional;

/**
 * What a worker needs to know about its run.
 *
 * @param definition the name of the generated class
 * @param grace how long a file that another host wrote may take to appear
 * @param hold how long an attempt waits for a child that does not run
 * @param killWait how long commands, and the worker itself, may take to clean up
 */
public record Assignment(
    RunFolder folder,
    String definition,
    Limits limits,
    FileStamps.Rules files,
    Duration grace,
    Duration hold,
    Duration killWait,
    Optional<Tracking> tracking) {}
