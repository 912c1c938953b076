# snakemake --configfile trial.yaml
from crtreport.workflow.build import Build

build = Build(workflow)
JOB = "{params.job:q} {rule} {output[0]:q} {input:q}"
workflow.register_envvars(*build.variables)


localrules:
    draw,
    render,


onstart:
    build.start()


onsuccess:
    build.succeed()


onerror:
    build.fail()


rule render:
    input:
        build.settings("report"),
        build.figures,
    output:
        build.receipt,
        build.documents,
    params:
        job=lambda _: build.command,
    message:
        "Rendering the documents"
    shell:
        JOB


use rule render as draw with:
    input:
        build.settings("report"),
        build.calculation,
    output:
        build.figures,
    message:
        "Drawing the figures"


rule calculate:
    input:
        build.settings("calculation"),
        build.pilot,
        build.chunks,
    output:
        build.calculation,
    params:
        job=lambda _: build.command,
    message:
        "Calculating"
    shell:
        JOB


use rule calculate as simulate with:
    input:
        build.settings("simulation"),
        build.pilot,
    output:
        build.chunk,
    wildcard_constraints:
        chunk=r"\d+",
    message:
        f"Simulating: chunk {{wildcards.chunk}} of {len(build.chunks)}"


use rule calculate as pilot with:
    input:
        build.settings("pilot"),
    output:
        build.pilot,
    message:
        "Fitting the pilot data"
