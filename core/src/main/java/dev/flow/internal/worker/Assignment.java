package dev.flow.internal.worker;

import dev.flow.internal.cache.FileStamps;
import dev.flow.internal.settings.Limits;
import dev.flow.internal.store.RunFolder;

/**
 * What a worker needs to know about its run.
 *
 * @param definition the name of the generated class
 */
public record Assignment(
    RunFolder folder, String definition, Limits limits, FileStamps.Rules files) {}
