package dev.flow.internal.protocol;

import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.settings.WandbSettings;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Duration;
import java.util.Optional;

/**
 * The settings of a run that its workers need.
 *
 * @param definition the name of the workflow's generated class
 * @param grace how long a file that another host wrote may take to appear
 * @param hold how long an attempt keeps its worker while it waits for a child that is not running
 * @param killWait how long commands, and the worker itself, may take to clean up
 * @param scratchDir the setting {@code scratch.dir}, with its variables not yet expanded
 */
public record WorkerConfig(
    RunFolder folder,
    String definition,
    ValueLimits limits,
    DiskFileStamper.Rules files,
    Duration grace,
    Duration hold,
    Duration killWait,
    Optional<WandbSettings> tracking,
    Optional<String> scratchDir) {}
