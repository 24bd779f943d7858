package dev.flow.internal.protocol;

import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.settings.WandbSettings;
import dev.flow.internal.store.folder.RunFolder;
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
public record WorkerConfig(
    RunFolder folder,
    String definition,
    ValueLimits limits,
    DiskFileStamper.Rules files,
    Duration grace,
    Duration hold,
    Duration killWait,
    Optional<WandbSettings> tracking) {}
