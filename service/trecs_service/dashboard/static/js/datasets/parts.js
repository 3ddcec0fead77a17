// What the views of datasets, jobs and models all show of a dataset.

import { h } from "../dom.js";

export const datasetAddress = (name) => `#/datasets/${name}`;

export const datasetTag = (name) => h("a.tag", { href: datasetAddress(name) }, name);
