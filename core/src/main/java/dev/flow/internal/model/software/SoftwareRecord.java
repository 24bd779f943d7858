package dev.flow.internal.model.software;

import java.util.List;

/**
 * The software that some calls of a task used. It is stored once, and their results name it by its
 * digest.
 */
public record SoftwareRecord(String task, List<SoftwareItem> items) {}
